// Preloaded into the suite, whose servers call `listen(0)` and read their port in the next line.
// Giving `listen` a host would make it bind later, so the host is set one step further down.
import assert from "node:assert";
import { Server } from "node:net";

const { _listen2: bind } = Server.prototype;
assert(bind, "This version of Node has no hook to keep the suite's servers on loopback.");

Server.prototype._listen2 = function bindToLoopback(_address, port, _family, ...rest) {
  return bind.call(this, "127.0.0.1", port, 4, ...rest);
};
