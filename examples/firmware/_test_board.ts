/** Builds a program for the emulated Cortex-M3, and runs it. */
import { fileURLToPath } from "node:url";
import { outputOf } from "../../support/_test_tools.ts";

export const ARM = {
  "gcc-arm-none-eabi": ["arm-none-eabi-gcc", "--version"],
  "libnewlib-arm-none-eabi": ["arm-none-eabi-gcc", "--specs=nano.specs", "-E", "-xc", "-"],
  "qemu-system-arm": ["qemu-system-arm", "--version"],
};

export const example = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** The flags that link the recorder in. */
export const RECORDING = [
  "-DALLOCLAB_WRAP_NEWLIB",
  ...["malloc", "calloc", "realloc", "memalign", "free"].map((name) => `-Wl,--wrap=_${name}_r`),
  example("../../recorder/alloclab_recorder.c"),
];

const GCC = "arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb -nostartfiles -Os -oapp";
const QEMU = "-M mps2-an385 -nodefaults -nic none -display none -kernel app " +
  "-chardev file,id=log,path=app.log -semihosting-config enable=on,target=native,chardev=log";
/** A program that hangs must not hang the tests. */
const PATIENCE_MS = 60_000;

/** Leaves `app` and `app.log` in `dir`, and returns the exit code and the log. */
export async function runOnBoard(dir: string, args: string[], script = example("board.ld")) {
  await outputOf([...GCC.split(" "), `-T${script}`, example("board.c"), ...args], dir);
  const options = { args: QEMU.split(" "), cwd: dir, signal: AbortSignal.timeout(PATIENCE_MS) };
  const { code } = await new Deno.Command("qemu-system-arm", options).output();
  return { code, log: Deno.readTextFileSync(`${dir}/app.log`) };
}
