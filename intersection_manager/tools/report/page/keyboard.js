// The keys. docs/simulating.md lists them.

export function bindKeys(player, camera, panel) {
  const stride = ({ shiftKey }) => (shiftKey ? 20 : 1);
  const actions = {
    " ": () => player.toggle(),
    ArrowLeft: (event) => player.stepBy(-stride(event)),
    ArrowRight: (event) => player.stepBy(stride(event)),
    Home: () => player.seek(0),
    End: () => player.seek(Infinity),
    "[": () => player.changePace(-1),
    "]": () => player.changePace(1),
    "+": () => camera.zoomBy(1.5),
    "=": () => camera.zoomBy(1.5),
    "-": () => camera.zoomBy(1 / 1.5),
    0: () => camera.fit(),
    Escape: () => panel.choose(),
  };
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    // A control keeps the keys that operate it.
    const taken =
      key !== "Escape" && target.matches?.(key === " " ? "button, select" : "select, #closeness");
    if (taken || event.ctrlKey || event.metaKey || event.altKey || !actions[key]) return;
    event.preventDefault();
    actions[key](event);
  });
  // After a click the space bar should play, not press that button again.
  addEventListener("click", (event) => event.detail && event.target.closest("button")?.blur());
}
