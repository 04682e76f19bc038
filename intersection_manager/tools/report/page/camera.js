// Which part of the floor the canvas shows, and the gestures that change it.

import { clamp } from "./numbers.js";

export class Camera {
  #pointers = new Map();
  #dragged = 0;

  /** `onClick` is given the point on the floor [m] and the event. */
  constructor(canvas, bounds, onChange, onClick) {
    Object.assign(this, { canvas, bounds, onChange });
    this.fit();
    canvas.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
        this.zoomBy(Math.exp(-pixels / 400), this.toFloor(event.offsetX, event.offsetY));
      },
      { passive: false },
    );
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.#dragged = 0;
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("lostpointercapture", (event) =>
      this.#pointers.delete(event.pointerId),
    );
    canvas.addEventListener("click", (event) => {
      if (this.#dragged < 5) onClick(this.toFloor(event.offsetX, event.offsetY), event);
    });
  }

  /** Pixels a metre. */
  get scale() {
    const [[left, bottom], [right, top]] = this.bounds;
    const [width, height] = this.size.map((pixels) => Math.max(pixels - 48, 1));
    return this.zoom * Math.min(width / (right - left), height / (top - bottom));
  }

  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  /** The present mapping from the floor to the canvas. */
  get matrix() {
    const {
      scale,
      size: [width, height],
      x,
      y,
    } = this;
    return new DOMMatrix([scale, 0, 0, -scale, width / 2 - scale * x, height / 2 + scale * y]);
  }

  toFloor(x, y) {
    return this.matrix.inverse().transformPoint({ x, y });
  }

  fit() {
    Object.assign(this, { x: 0, y: 0, zoom: 1 }).onChange();
  }

  zoomBy(factor, { x, y } = this) {
    const zoom = clamp(this.zoom * factor, 0.25, 1e4);
    const kept = this.zoom / zoom;
    Object.assign(this, {
      x: x + (this.x - x) * kept,
      y: y + (this.y - y) * kept,
      zoom,
    }).onChange();
  }

  #drag({ pointerId, offsetX, offsetY }) {
    if (!this.#pointers.has(pointerId)) return;
    const [x, y] = this.#pointers.get(pointerId);
    this.#pointers.set(pointerId, [offsetX, offsetY]);
    this.#dragged += Math.hypot(offsetX - x, offsetY - y);
    const [, pinned] = [...this.#pointers].find(([id]) => id !== pointerId) ?? [];
    if (pinned) {
      const spread = (u, v) => Math.hypot(u - pinned[0], v - pinned[1]) || 1;
      this.zoomBy(spread(offsetX, offsetY) / spread(x, y), this.toFloor(...pinned));
      return;
    }
    this.x -= (offsetX - x) / this.scale;
    this.y += (offsetY - y) / this.scale;
    this.onChange();
  }
}
