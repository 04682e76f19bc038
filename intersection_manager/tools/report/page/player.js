// The clock, and the bar that controls it.

import { element, setText } from "./dom.js";
import { clamp } from "./numbers.js";

const PACES = [0.1, 0.25, 0.5, 1, 2, 5, 10, 30];

export class Player {
  t = 0;
  playing = false;
  #tick = 0;

  constructor(run, onChange) {
    Object.assign(this, { run, onChange });
    element("pace").append(...PACES.map((pace) => new Option(`${pace}×`, pace, false, pace === 1)));
    element("play").addEventListener("click", () => this.toggle());
    const scrub = Object.assign(element("scrub"), { max: run.duration });
    scrub.addEventListener("input", () => this.seek(scrub.valueAsNumber));
    for (const { t } of run.collisions.slice(0, 1000)) {
      const mark = element("timeline").appendChild(document.createElement("i"));
      mark.style.left = `calc(7px + (100% - 16px) * ${t / (run.duration || 1)})`;
    }
    this.seek(0);
  }

  seek(t) {
    const { start, duration, step } = this.run;
    this.t = clamp(t, 0, duration);
    element("scrub").value = this.t;
    const [now, end] = [this.t, duration].map((time) => (start + time).toFixed(step < 0.1 ? 2 : 1));
    setText(element("clock"), `${now} / ${end} s`);
    this.onChange();
  }

  toggle(playing = !this.playing) {
    this.playing = playing;
    element("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    cancelAnimationFrame(this.#tick);
    if (!playing) return;
    if (this.t >= this.run.duration) this.seek(0);
    this.#advance();
  }

  pauseAt(t) {
    this.toggle(false);
    this.seek(t);
  }

  stepBy(steps) {
    this.pauseAt((Math.round(this.t / this.run.step) + steps) * this.run.step);
  }

  changePace(by) {
    const pace = element("pace");
    pace.selectedIndex = clamp(pace.selectedIndex + by, 0, PACES.length - 1);
  }

  #advance(before) {
    this.#tick = requestAnimationFrame((now) => {
      // A tab that was hidden goes on from where it was.
      const elapsed = Math.min(now - (before ?? now), 250) / 1000;
      this.seek(this.t + elapsed * element("pace").value);
      if (this.t < this.run.duration) this.#advance(now);
      else this.toggle(false);
    });
  }
}
