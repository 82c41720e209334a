import { InMemoryTransport, type JSONRPCMessage } from "@modelcontextprotocol/client";
import type { InProcessServer } from "../../config/settings.js";
import { MoorageError, messageOf } from "../../core/errors.js";
import { roundExactNumbers } from "../../core/json.js";
import { Link, type LinkContext } from "./link.js";

export class InProcessLink extends Link {
  readonly kind = "in-process";
  readonly #transport: InMemoryTransport;

  constructor(server: InProcessServer, context: LinkContext) {
    super(context);
    const [ours, theirs] = InMemoryTransport.createLinkedPair();
    this.#transport = ours;
    ours.onmessage = (message) => this.receive(message);
    ours.onclose = () => this.lose(new MoorageError("server", "The server closed the connection."));
    void this.#connect(server, theirs);
  }

  /** There is no text to hold digits, so the server gets what parsing the text would give. */
  protected write(message: JSONRPCMessage): Promise<void> {
    return this.#transport.send(roundExactNumbers(message) as JSONRPCMessage);
  }

  protected async release(): Promise<void> {
    await this.#transport.close().catch((error) => this.context.log(messageOf(error)));
  }

  async #connect(server: InProcessServer, transport: InMemoryTransport): Promise<void> {
    try {
      await server.connect(transport);
    } catch (cause) {
      const message = `The in-process server did not connect: ${messageOf(cause)}`;
      this.lose(new MoorageError("server", message, { cause }));
    }
  }
}
