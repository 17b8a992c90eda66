/** Journals ask for Arial or Helvetica, and every drawing program has one of them. */
export const FONT = "Arial, Helvetica, sans-serif";
export const FONT_SIZE = 11;

const ruler = document.createElement("canvas").getContext("2d");
if (ruler) ruler.font = `${FONT_SIZE}px ${FONT}`;

export function textWidth(text: string): number {
  return ruler?.measureText(text).width ?? text.length * FONT_SIZE * 0.6;
}

/** Cuts out the middle, since the names of a plate's cells differ at their ends. */
export function fitText(text: string, width: number): string {
  const letters = [...text];
  let fitted = text;
  for (let kept = Math.min(letters.length - 1, 80); kept > 2 && textWidth(fitted) > width; kept--) {
    const head = Math.floor(kept / 3);
    fitted = `${letters.slice(0, head).join("")}…${letters.slice(head - kept).join("")}`;
  }
  return fitted;
}

/** Enough digits for a sharp picture and few enough for a small file. */
export function round(pixels: number): number {
  return Math.round(pixels * 100) / 100;
}

/** A rectangle as part of a path: one path of many draws faster than as many elements. */
export function rectangle(x: number, y: number, width: number, height: number): string {
  return `M${round(x)} ${round(y)}h${round(width)}v${round(height)}h${round(-width)}z`;
}
