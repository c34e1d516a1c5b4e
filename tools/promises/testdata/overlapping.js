/** Hands out the same address every time. */
export default {
  name: "overlapping",
  maxAlign: 16,
  create(_bytes, start, size) {
    const address = Math.ceil(start / 16) * 16;
    return { alloc: (bytes) => address + bytes <= start + size ? address : -1, free() {} };
  },
};
