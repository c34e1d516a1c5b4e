/** Where to write the names of the points of a scatter plot, so that none covers another. */

const LINE_PX = 11;
const GAP_PX = 7;
/** Beyond these places, two lines away, a name had better cross a line than leave its point. */
const NEAR_CHOICES = 18;

/** A point in pixels, and the width of its name. */
export interface Labelled {
  x: number;
  y: number;
  width: number;
}

/** A rectangle by its left edge and its middle. */
export interface Box extends Labelled {
  height: number;
}

/** A name's left edge and middle, and the ends of the line that leads to it. */
export interface LabelPlace {
  x: number;
  y: number;
  fromX: number;
  fromY: number;
  toX: number;
}

function areApart(a: Box, b: Box): boolean {
  return Math.abs(a.y - b.y) >= (a.height + b.height) / 2 || a.x >= b.x + b.width + 2 ||
    b.x >= a.x + a.width + 2;
}

/** Puts each name beside its point, or as little above or below as keeps it off names and `lines`. */
export function placeLabels(
  points: readonly Labelled[],
  lines: readonly Box[],
  width: number,
  height: number,
): LabelPlace[] {
  const marks = points.map(({ x, y }) => ({ x: x - GAP_PX / 2, y, width: GAP_PX, height: GAP_PX }));
  const taken: Box[] = [...marks];
  const isClear = (box: Box, of: readonly Box[]): boolean =>
    box.x >= 2 && box.x + box.width <= width && box.y >= LINE_PX / 2 &&
    box.y <= height - LINE_PX / 2 &&
    of.every((other) => areApart(box, other));
  const shifts = Array.from(
    { length: Math.ceil(4 * height / LINE_PX) },
    (_, i) => (i % 2 ? -1 : 1) * Math.ceil(i / 2) * LINE_PX / 2,
  );
  return points.map((point) => {
    const sides = [point.x + GAP_PX, point.x - GAP_PX - point.width];
    const choices = shifts.flatMap((shift) =>
      sides.map((x) => ({ ...point, x, y: point.y + shift, height: LINE_PX - 1 }))
    );
    const box = choices.slice(0, NEAR_CHOICES).find((box) => isClear(box, [...taken, ...lines])) ??
      choices.find((box) => isClear(box, taken)) ?? choices[0]!;
    taken.push(box);
    const toX = box.x > point.x ? box.x - 1 : box.x + box.width + 1;
    return { x: box.x, y: box.y, fromX: point.x, fromY: point.y, toX };
  });
}
