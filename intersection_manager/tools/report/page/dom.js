// Every text enters the page through `setText`, `Option` or a canvas, so a name is never markup.

export const element = (id) => document.getElementById(id);

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Show `[text, onClick]` rows as buttons. They are reused, or a click during play would be lost. */
export function setRows(list, rows) {
  while (list.children.length > rows.length) list.lastChild.remove();
  rows.forEach(([text, onclick], k) => {
    if (!list.children[k]) {
      list.appendChild(document.createElement("li")).append(document.createElement("button"));
    }
    setText(Object.assign(list.children[k].firstChild, { onclick }), text);
  });
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
