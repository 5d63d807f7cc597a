/** Requests to the server, and whether it is still there. */

import { redraw } from "./frame.js";

export const connection = { lost: false, losses: 0 };

/** Milliseconds, in which the page that was reloaded lets go of its name. */
const LETTING_GO = 1000;

/** It is held for as long as this page is open. A duplicate of a tab finds its name taken. @param {string} name @returns {Promise<string>} */
const claimed = (name) =>
  new Promise((resolve) => {
    const hold = () => new Promise(() => resolve(name));
    navigator.locks
      .request(name, { signal: AbortSignal.timeout(LETTING_GO) }, hold)
      .catch(() => resolve(claimed(crypto.randomUUID())));
  });

/** Tells this tab's requests and unsaved work from another's, also after a reload. */
export const page = await claimed(sessionStorage.getItem("page") ?? crypto.randomUUID());
sessionStorage.setItem("page", page);

export class Lost extends Error {}

/** @param {string} name @param {object | Blob} body @returns {Promise<any>} */
export async function post(name, body = {}) {
  const sent = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(`api/${name}`, { method: "POST", body: sent }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  const lost = !answer || response?.status === 401;
  if (lost !== connection.lost) {
    connection.lost = lost;
    connection.losses += Number(lost);
    redraw();
  }
  if (lost) throw new Lost("The server does not answer.");
  if (!response?.ok) throw new Error(answer.error);
  return answer;
}

/** @type {import("./types.js").About} */
export const about = await post("about");
