import { isUtf8 } from "node:buffer";
import type { ReadResourceResult } from "../../core/source.js";
import { formatCount } from "../../core/text.js";
import { Bell } from "../../core/waiting.js";
import { callOptions } from "../call-options.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, ContentFlags, OutputFlags } from "../flags.js";
import { resourceLines } from "../listings.js";
import { oneLine, paint, plain, print, printAside, printJson, printList } from "../output.js";
import { readReference } from "../references.js";
import { chosenEntries } from "../server-listing.js";
import { withHost } from "../with-host.js";

export function listResources(flags: ContentFlags): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const found = await chosenEntries(host, flags, signal, (each) => host.resources.list(each));
    printList(found, flags, resourceLines, "No resources were found.");
    return EXIT.done;
  });
}

export function listTemplates(flags: ContentFlags): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const found = await chosenEntries(host, flags, signal, (each) =>
      host.resources.templates(each),
    );
    printList(found, flags, resourceLines, "No templates were found.");
    return EXIT.done;
  });
}

export function readResource(reference: string, flags: ConfigFlags & OutputFlags): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const { server, item } = readReference(host, reference);
    const result = await host.resources.read(server, item, callOptions(signal));
    if (flags.json) printJson(result);
    else result.contents.forEach(printContent);
    return EXIT.done;
  });
}

/** Runs until a signal ends the command. Changes that come during a reading are read once. */
export function watchResource(
  reference: string,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const { server, item } = readReference(host, reference);
    const changes = new Bell();
    let isStale = true;
    await host.resources.subscribe(server, item, () => {
      isStale = true;
      changes.ring();
    });
    for (;;) {
      // The timer keeps the process alive while its server is down.
      while (!isStale) await changes.next(signal, Number.POSITIVE_INFINITY);
      isStale = false;
      const result = await host.resources.read(server, item, callOptions(signal));
      if (flags.json) printJson(result, 0);
      else {
        printAside(paint.dim(`── ${new Date().toLocaleTimeString()}`));
        result.contents.forEach(printContent);
      }
    }
  });
}

/** Bytes go unchanged to a file or a pipe, and to a terminal only if they are text. */
function printContent(content: ReadResourceResult["contents"][number]): void {
  if ("text" in content) {
    print(plain(content.text));
    return;
  }
  const bytes = Buffer.from(content.blob, "base64");
  if (!process.stdout.isTTY) process.stdout.write(bytes);
  else if (isUtf8(bytes) && !bytes.includes(0)) print(plain(bytes.toString()));
  else {
    const what = `${formatCount(bytes.length)} bytes of ${oneLine(content.mimeType ?? "data")}`;
    printAside(`[${what}: add > FILE to save them]`);
  }
}
