import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface LiveCanvasProps<Content> {
  content: Content;
  paint: (canvas: HTMLCanvasElement, content: Content, pixelsAPoint: number) => void;
}

/** A canvas inside a Plot, painted again whenever its content changes. */
export function LiveCanvas<Content extends Record<"x" | "y" | "width" | "height", number>>({
  content,
  paint,
}: LiveCanvasProps<Content>): VNode {
  const { x, y, width, height } = content;
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (canvas.current) paint(canvas.current, content, devicePixelRatio);
  }, [content, paint]);
  return (
    <foreignObject {...{ x, y, width, height }}>
      <canvas class="heat-map" ref={canvas} />
    </foreignObject>
  );
}
