/** How far a run has come, and its probability so far. */

/** @import {Estimate, Job} from "./types.js" */
import { h, svg } from "./dom.js";
import { unbroken } from "./figures.js";
import { estimated, probability } from "./numbers.js";

const [WIDTH, HEIGHT, LEFT] = [290, 74, 46];

/** The interval against the number of realisations, on a scale of logarithms. @param {Estimate[]} estimates */
function narrowing(estimates) {
  const known = estimates.flatMap(({ interval }) => interval.filter((each) => each > 0).map(Math.log10));
  if (estimates.length < 2 || !known.length) return null;
  const [low, high] = [Math.min(...known) - 0.05, Math.min(Math.max(...known) + 0.05, 0)];
  const [first, last] = [estimates[0].n, estimates[estimates.length - 1].n];
  /** @param {number} n @param {number} pf */
  const at = (n, pf) => [
    LEFT + ((WIDTH - LEFT) * (n - first)) / (last - first || 1),
    4 + ((HEIGHT - 20) * (high - Math.max(Math.log10(pf), low))) / (high - low),
  ];
  const band = [
    ...estimates.map(({ n, interval }) => at(n, interval[1])),
    ...estimates.map(({ n, interval }) => at(n, interval[0])).reverse(),
  ];
  return svg(
    "svg",
    {
      class: "narrowing",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": "The probability and its interval so far",
    },
    svg("polygon", { points: band.join(" ") }),
    svg("polyline", {
      points: estimates
        .filter(({ pf }) => pf)
        .map(({ n, pf }) => at(n, pf))
        .join(" "),
    }),
    svg("text", { x: LEFT - 4, y: 11, "text-anchor": "end" }, probability(10 ** high)),
    svg("text", { x: LEFT - 4, y: HEIGHT - 16, "text-anchor": "end" }, probability(10 ** low)),
    svg("text", { x: LEFT, y: HEIGHT - 3 }, String(first)),
    svg("text", { x: WIDTH, y: HEIGHT - 3, "text-anchor": "end" }, `${last} realisations`),
  );
}

/** @param {Job} job */
function doing({ cancelling, compiling, progress }) {
  if (cancelling) return "storing what is done";
  if (compiling) return "compiling, which happens once";
  return progress && progress.done < progress.total
    ? `${progress.label}: ${progress.done} of ${progress.total}`
    : "working";
}

/** @param {Job} job */
export function progressView(job) {
  const { progress, estimates, parts = [], state, seconds } = job;
  const latest = estimates.at(-1);
  const counting = progress && progress.done < progress.total;
  const bar = counting && h("progress", { max: progress.total, value: progress.done });
  const doubt = latest?.trusted === false ? ", which cannot be trusted yet" : "";
  return [
    state === "running" && [
      h("div", { class: "bar" }, bar),
      h("p", { class: "note doing" }, `${doing(job)} · ${Math.round(seconds)} s`),
    ],
    latest &&
      h(
        "p",
        { class: "so-far" },
        "pf so far ",
        h("b", {}, unbroken(estimated(latest.pf, latest.interval))),
        ` from ${latest.n}${doubt}`,
      ),
    narrowing(estimates),
    parts.length > 0 &&
      h(
        "dl",
        { class: "parts" },
        parts
          .slice(-8)
          .flatMap(({ name, fs, pf, interval, annual }) => [
            h("dt", {}, name),
            h(
              "dd",
              {},
              pf === null
                ? `F ${fs?.toFixed(3) ?? "–"}`
                : `pf ${estimated(pf, pf ? undefined : interval)}${annual ? " a year" : ""}`,
            ),
          ]),
      ),
  ];
}
