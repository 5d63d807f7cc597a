/** The page as a whole: its heading, its three columns, and the keys and drops that count anywhere. */

import { answerView } from "./answer.js";
import { dialogIsOpen, drawDialog } from "./dialog.js";
import { disk, diskView, isKept, isUnsaved, save, saveAs, watch } from "./disk.js";
import { button, h, patch } from "./dom.js";
import { drawWith, redraw } from "./frame.js";
import { complain, noticesView } from "./notices.js";
import { modelPanel, side } from "./panel.js";
import { refresh, runningCount, runsPanel, watchRuns } from "./runs.js";
import { about, connection } from "./server.js";
import { source, sourceView } from "./source.js";
import { stageView } from "./stage.js";
import { goHome, openDropped, openFile, startView } from "./start.js";
import { isSettled, redo, undo, work } from "./work.js";

function heading() {
  const home = h("button", { type: "button", class: "home", onclick: goHome, title: "Open another model" }, [
    h("img", { src: "icon.svg", alt: "", width: 22, height: 22 }),
    "slopefield",
  ]);
  if (!work.file) return h("header", {}, home);
  const toggle = () => {
    source.shown = !source.shown;
    redraw();
  };
  const state = !isUnsaved() ? "saved" : disk.version === null ? "not saved yet" : "unsaved changes";
  return h(
    "header",
    {},
    home,
    h("h1", { id: "file" }, work.file),
    h(
      "span",
      { id: "saved", class: `state${isUnsaved() ? " unsaved" : ""}`, "data-kept": String(isSettled() && isKept()) },
      state,
    ),
    button("Undo", undo, { class: "first", disabled: !work.past.length, title: "Ctrl+Z" }),
    button("Redo", redo, { disabled: !work.future.length, title: "Ctrl+Y" }),
    button("Text", toggle, { "aria-pressed": String(source.shown), title: "Show the TOML beside the drawing" }),
    button("Open…", goHome),
    button("Save as…", saveAs),
    button("Save", save, { class: "primary", title: "Ctrl+S" }),
  );
}

function sideView() {
  /** @param {string} name */
  function tab(name) {
    const onclick = () => {
      side.tab = name;
      redraw();
      return name === "Runs" && refresh();
    };
    const going = name === "Runs" && runningCount() > 0 && h("span", { class: "badge" }, `${runningCount()} going`);
    return h(
      "button",
      { type: "button", role: "tab", "aria-selected": String(side.tab === name), onclick },
      name,
      going,
    );
  }
  return h(
    "aside",
    { class: "side", "aria-label": side.tab },
    h("div", { class: "tabs", role: "tablist" }, ["Model", "Runs"].map(tab)),
    side.tab === "Model" ? modelPanel() : runsPanel(),
  );
}

function draw() {
  document.title = work.file ? `${isUnsaved() ? "• " : ""}${work.file} – slopefield` : "slopefield";
  const bench = () =>
    h(
      "main",
      { class: "bench" },
      sideView(),
      h("div", { class: "stage" }, stageView(), answerView()),
      source.shown && sourceView(),
    );
  const page = /** @type {Element} */ (document.getElementById("page"));
  patch(page, heading(), diskView(), noticesView(), work.file ? bench() : startView());
  drawDialog();
}

/** What is being typed in a field counts from here on. */
function commit() {
  const field = document.activeElement;
  if (!(field instanceof HTMLInputElement)) return;
  field.blur();
  field.focus();
}

addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const action = { s: event.shiftKey ? saveAs : save, z: event.shiftKey ? redo : undo, y: redo }[key];
  const inOptions = key !== "s" && event.target instanceof Element && event.target.closest(".launch");
  if (!action || !(event.ctrlKey || event.metaKey) || !work.file || dialogIsOpen() || inOptions) return;
  event.preventDefault();
  commit();
  action();
});
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer?.files.length) return;
  event.preventDefault();
  openDropped(event.dataTransfer.files[0]);
});
addEventListener("beforeunload", (event) => connection.lost && !isKept() && event.preventDefault());
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  complain(event.reason);
});

/** @param {string | null} file */
const go = (file) => (file ? openFile(file).catch((error) => goHome().then(() => complain(error))) : goHome());
const named = () => decodeURIComponent(location.hash.slice(1));

addEventListener("popstate", () => go(named()));
const first = location.href.includes("#") ? named() : about.first;
if (first && !/\.toml$/i.test(first)) await goHome();
else await go(first);
drawWith(draw);
watch();
watchRuns();
if (first && !/\.toml$/i.test(first)) go(first);
