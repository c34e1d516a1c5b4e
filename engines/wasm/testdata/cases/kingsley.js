// sound power-of-two free lists that never merge (BSD malloc)
export default { name: "k", maxAlign: 16, create(_bytes, start, size) {
  let top = Math.ceil(start/16)*16; const lists = new Map();
  const len = (n) => { let l = 16; while (l < n) l *= 2; return l; };
  return { alloc(n) { const l = len(n), f = lists.get(l)?.pop(); if (f !== undefined) return f; if (top + l > start + size) return -1; return (top += l) - l; },
    free(a, n) { const l = len(n); if (!lists.has(l)) lists.set(l, []); lists.get(l).push(a); } }; } };
