// A feed. After a break it connects again, and a new snapshot comes first.

import { secret, withQuery } from "./api.js";
import { session } from "./session.js";

/** `hear` also gets `{type: "broken"}`. */
export function follow(name, query, signal, hear) {
  const address = new URL(withQuery(`v1/feeds/${name}`, query), location.href);
  address.protocol = address.protocol.replace("http", "ws");
  let socket = null;

  function connect() {
    socket = new WebSocket(address, ["limitup", secret.get()]);
    socket.onmessage = ({ data }) => hear(JSON.parse(data));
    socket.onclose = () => {
      hangUp();
      hear({ type: "broken" });
    };
  }

  function hangUp() {
    const old = socket;
    socket = null;
    if (!old) return;
    old.onmessage = old.onclose = null;
    // A browser reports an error if a socket is closed while it is opening.
    if (old.readyState === WebSocket.CONNECTING) old.onopen = () => old.close();
    else old.close();
  }

  // A dead network closes no socket, so the feed goes by the session's beats.
  session.addEventListener("beat", () => (session.problem ? hangUp() : socket || connect()), { signal });
  signal.addEventListener("abort", hangUp);
  if (!signal.aborted) connect();
}
