// Helpers. Names from the data only ever become text nodes, never markup.

const byId = (id) => document.getElementById(id);
const looks = new Map(index.looks.map(([key, [title, fill, ink]], rank) => [key, { title, fill, ink, rank }]));

function element(name, className, ...children) {
  const node = document.createElement(name);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// Screen readers announce an alert again whenever it is written, even with the same words.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const utc = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ");
const nameOf = (track) => `${track.vent || "No vent"}, radar ${track.radar}`;

function figureList(figures) {
  return element("dl", "figures", ...figures.map(([label, value, span, caveat]) =>
    element("div", "",
      element("dt", "muted", label),
      element("dd", "value", value),
      element("dd", "", span),
      element("dd", "caution", caveat))));
}

// Each data file is a script that calls this.
function receive(data) {
  document.currentScript.received = data;
}

// Resolves to the file's data, or to undefined if it cannot be had.
function load(address) {
  return new Promise((resolve) => {
    const script = document.createElement("script");
    const finish = () => {
      clearTimeout(timer);
      script.remove();
      resolve(script.received);
    };
    const timer = setTimeout(finish, 60000);
    script.onload = script.onerror = finish;
    script.src = address;
    document.head.append(script);
  });
}
