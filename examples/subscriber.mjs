// Prints the command whenever it changes. In this folder: npm install, then node subscriber.mjs [ADDRESS]
import { decode } from "@msgpack/msgpack";
import { Subscriber } from "zeromq";

const address = process.argv[2] ?? "tcp://127.0.0.1:5555";
const TTL_MS = 500;
let current;

function act(command) {
  if (command !== current) console.log((current = command));
}

// After any silence the socket is replaced, so that messages queued in it are never acted on.
for (;;) {
  act("rest");
  const socket = new Subscriber({ linger: 0, receiveTimeout: 2 * TTL_MS });
  socket.subscribe();
  socket.connect(address);
  let deadline = performance.now() + socket.receiveTimeout;
  try {
    for await (const [frame] of socket) {
      if (performance.now() > deadline) break; // this process was paused
      const message = decode(frame);
      act(message.v === 1 && message.state === "ok" ? message.command : "rest");
      socket.receiveTimeout = Math.ceil(1000 * message.ttl);
      deadline = performance.now() + socket.receiveTimeout;
    }
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
  } finally {
    act("rest");
    socket.close();
  }
}
