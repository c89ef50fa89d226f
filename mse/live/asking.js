// Talks to the server. One request is under way at a time, and only the answer to the latest is ever handed on.

const TOKEN = new URLSearchParams(location.search).get("token");
const PATIENCE = 500; // milliseconds before progress is shown, and between looks at it
const CANCELLED_STATUS = 409;

export class Superseded extends Error {}
export class CancelledRequest extends Error {}

export async function fetched(path, body) {
  const options = { headers: { "X-Token": TOKEN }, ...(body && { method: "POST", body: JSON.stringify(body) }) };
  const response = await fetch(path, options).catch(() => {
    throw new Error("The server does not answer. Start `mse serve` again, and open its new address.");
  });
  const content = await response.json().catch(() => ({ error: "The server failed. Its terminal says why." }));
  if (response.status === CANCELLED_STATUS) throw new CancelledRequest();
  if (!response.ok) throw new Error(content.error);
  return content;
}

/** `onProgress` is given {share, round} while a request is slow, and null when it is over. */
export function asker(onProgress) {
  let latest = 0;
  let underWay = null;
  let stopping = null;

  function stop() {
    if (underWay) stopping ??= fetched("cancel", {}).catch(() => {});
  }

  async function watched(path, body) {
    let isOver = false;
    const look = () => fetched("progress").then((progress) => isOver || onProgress(progress), () => {});
    const timer = setInterval(look, PATIENCE);
    try {
      return await fetched(path, body);
    } finally {
      isOver = true;
      clearInterval(timer);
      onProgress(null);
    }
  }

  /** Throws Superseded if something else is asked before it is answered. */
  async function ask(path, body) {
    const own = ++latest;
    stop();
    await Promise.allSettled([underWay, stopping]); // so that the cancelling cannot arrive after this request
    if (own !== latest) throw new Superseded();
    stopping = null;
    underWay = watched(path, body);
    const [outcome] = await Promise.allSettled([underWay]);
    if (own !== latest) throw new Superseded();
    underWay = null;
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  }

  return { ask, stop };
}
