/** Numbers as they are read and written. */

const LEAST_PROBABILITY = 1e-12;

/** Without the last digits' noise. @param {number} value */
export const rounded = (value, decimals = 4) => Number(value.toFixed(decimals)) + 0;

/** @param {number} value */
export const figure = (value) => String(Number(value.toPrecision(4)));

/** Far in the tail a figure means nothing, so only a bound is given. @param {number} value */
export function probability(value) {
  if (value < LEAST_PROBABILITY) return `< ${LEAST_PROBABILITY}`;
  return value < 1e-3 ? value.toExponential(1) : value.toPrecision(value < 0.1 ? 2 : 3);
}

/** With its interval. Where no failure was seen, only the upper bound. @param {number} pf @param {number[]} [ends] */
export function estimated(pf, ends) {
  if (!ends) return probability(pf);
  if (!pf) return `< ${probability(ends[1]).replace("< ", "")}`;
  return `${probability(pf)} (${ends[0] ? probability(ends[0]) : 0} to ${probability(ends[1])})`;
}

/** A number if it is written as one. Anything else is left for the model's own check to refuse. @param {string} text */
export function typed(text) {
  const own = text.trim().replace("−", "-");
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(own) && Number.isFinite(Number(own)) ? Number(own) : text;
}

/** The least round number that is no smaller. @param {number} least */
export function roundStep(least, round = [1, 2, 5]) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * (round.find((each) => each * decade >= least) ?? 10);
}
