import { render, type VNode } from "preact";
import { Saving } from "./palette";

export type ImageFormat = "svg" | "png";

/** A figure as wide as a laptop's screen then fills a page at over 400 dots an inch. */
const PNG_SCALE = 3;
/** What every browser's canvas can hold. */
const MOST_PNG_PIXELS = 16e6;

function serialize(plot: VNode): string {
  const holder = document.createElement("div");
  render(<Saving.Provider value>{plot}</Saving.Provider>, holder);
  const svg = holder.querySelector("svg");
  const text = svg ? new XMLSerializer().serializeToString(svg) : "";
  render(null, holder);
  return text;
}

async function rasterize(svg: Blob): Promise<Blob> {
  const image = new Image();
  image.src = URL.createObjectURL(svg);
  try {
    await image.decode();
    const scale = Math.min(PNG_SCALE, Math.sqrt(MOST_PNG_PIXELS / (image.width * image.height)));
    const canvas = new OffscreenCanvas(image.width * scale, image.height * scale);
    canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
    return await canvas.convertToBlob();
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** Draws the plot anew for paper, and hands it to the browser as a download. */
export async function savePlot(plot: VNode, name: string, format: ImageFormat): Promise<void> {
  const svg = new Blob([serialize(plot)], { type: "image/svg+xml" });
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(format === "svg" ? svg : await rasterize(svg));
  anchor.download = `${name.replace(/[^\p{L}\p{N}_.]+/gu, "-")}.${format}`;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}
