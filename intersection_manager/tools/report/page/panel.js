// The side panel: the chosen robot and pair, who waits, and the collisions.

import { Diagram } from "./diagram.js";
import { element, setRows, setText } from "./dom.js";
import { SpeedChart } from "./speed_chart.js";

const MOST_ROWS = 30;

export class Panel {
  /** The robot and its partner, as far as they are chosen. */
  chosen = [];

  constructor(run, player, onChange) {
    Object.assign(this, { run, player, onChange });
    this.speeds = new SpeedChart(element("speeds"), run, (t) => player.pauseAt(t));
    this.diagram = new Diagram(element("diagram"), element("closeness"), run);
    element("closeness").addEventListener("input", onChange);
    const names = [...run.named.keys()].sort(new Intl.Collator("en", { numeric: true }).compare);
    for (const menu of [element("robot"), element("partner")]) {
      menu.append(new Option("none", ""));
      for (const name of names) menu.append(new Option(name, name));
      menu.addEventListener("change", () =>
        this.choose(element("robot").value, element("partner").value),
      );
    }
    element("collided").hidden = !run.collisions.length;
    setRows(
      element("collisions"),
      run.collisions.slice(0, 1000).map(({ t, names }) => [
        `${(run.start + t).toFixed(2)} s: ${names.join(" and ")}`,
        () => {
          player.pauseAt(t);
          this.choose(...names);
        },
      ]),
    );
  }

  choose(name, partner) {
    const robots = [...new Set([name, partner])].map((each) => this.run.named.get(each));
    this.chosen = robots[0] ? robots.filter(Boolean) : [];
    ["robot", "pair"].forEach((part, k) => {
      element(`${part}-hint`).hidden = this.chosen.length > k;
      element(`${part}-details`).hidden = this.chosen.length <= k;
      element(k ? "partner" : "robot").value = this.chosen[k]?.name ?? "";
    });
    element("pair").hidden = !this.chosen.length;
    this.onChange();
  }

  draw(frame, t) {
    const [robot, partner] = this.chosen;
    if (robot) {
      this.speeds.draw(robot, frame.get(robot), t);
      if (partner) this.diagram.draw(this.chosen, t);
      this.#describe(robot, frame.get(robot));
    }
    const waiting = [...frame].filter(([, state]) => state.waitsFor);
    setText(element("count"), `${waiting.length} of ${frame.size} on the floor`);
    setRows(
      element("waiting"),
      waiting
        .slice(0, MOST_ROWS)
        .map(([{ name }, { waitsFor }]) => [
          `${name} → ${waitsFor}`,
          () => this.choose(name, waitsFor),
        ]),
    );
  }

  #describe({ name, span }, state) {
    const figure = (key, unit) => (state ? `${state[key].toFixed(2)} ${unit}` : "–");
    setText(element("command"), state?.command ?? "–");
    element("command").className = state?.command ?? "";
    setText(element("speed"), figure("v", "m/s"));
    setText(element("braking"), figure("braking", "m"));
    setText(element("distance"), figure("s", "m"));
    const [from, to] = span.map((t) => (this.run.start + t).toFixed(1));
    const absent = `${name} is on the floor from ${from} s to ${to} s`;
    const free = this.run.tellsBlockers ? "waits for nobody" : "seems to wait for nobody";
    setText(element("reason"), state ? state.reason || `${name} ${free}` : absent);
    element("reason").className = state?.waitsFor ? "waits" : "";
  }
}
