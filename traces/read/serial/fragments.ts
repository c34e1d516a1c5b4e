/** Tells a piece of a record from the firmware's own output, by its likeness to a whole record. */

const NUMBER = /0?x[\da-f]+|[a-f]*\d[\da-f]*|\(nil\)/gi;
const ADDRESS = /0x[\da-f]|(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{5}/i;
const BAD_BYTE = /[\0\ufffd]/;
const ONLY_NUMBERS = /^(?=.*\d)(?=.* )[-+arf]?[^a-z]*$/i;
/** No record that is told this way is longer. */
const LONGEST = 160;
/** Shorter than this, a record's beginning is as likely a word. */
const SHORTEST_BEGINNING = 3;
/** Shorter than this, too much else is one character away from a record. */
const SHORTEST_WITH_A_WRONG_CHARACTER = 6;

/** The text with no spaces, and a 0 for each number. */
function shapeOf(text: string): string {
  return text.replace(NUMBER, "0").replace(/\s+/g, "");
}

/** How many characters the two have in common at their starts, and then at their ends. */
function overlap(piece: string, whole: string): [number, number] {
  const most = Math.min(piece.length, whole.length);
  let head = 0;
  let tail = 0;
  while (head < most && piece[head] === whole[head]) head++;
  while (tail < most && piece.at(-1 - tail) === whole.at(-1 - tail)) tail++;
  return [head, tail];
}

export class Fragments {
  readonly #shapes: string[];

  constructor(examples: readonly string[]) {
    this.#shapes = examples.map(shapeOf);
  }

  /** Whether it is a record with a stretch missing or one character wrong. */
  includes(text: string, isFirstLine: boolean): boolean {
    if (text.length > LONGEST) return false;
    const shape = shapeOf(text);
    const hasAddress = ADDRESS.test(text);
    if (BAD_BYTE.test(text) && (hasAddress || ONLY_NUMBERS.test(text))) return true;
    const mayBeWrong = shape.length >= SHORTEST_WITH_A_WRONG_CHARACTER ? 1 : 0;
    return shape !== "" && this.#shapes.some((whole) => {
      const [head, tail] = overlap(shape, whole);
      if (hasAddress) return head + tail + mayBeWrong >= shape.length;
      // A late start can leave as little as the last digit.
      return (isFirstLine && tail === shape.length) ||
        (head === shape.length && head >= SHORTEST_BEGINNING);
    });
  }
}
