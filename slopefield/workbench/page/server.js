/** Requests to the server, and whether it is still there. */

import { redraw } from "./frame.js";

export const connection = { lost: false, losses: 0 };

/** Tells this tab's requests from another's, also after a reload. */
export const page = sessionStorage.getItem("page") ?? crypto.randomUUID();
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
