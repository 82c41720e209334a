import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { UserHost } from "../../src/host.js";
import { scriptedModel } from "../../src/testing.js";
import { startIssuer } from "../fixtures/oauth/issuer.js";
import { failureOf, STATELESS } from "../mcp/harness.js";
import { call, resultsIn } from "../support/hosts.js";
import { freePort, scriptedRemote } from "../support/mcp-servers.js";
import { allButCalls, guardedServer, hostOn, person, redirectFrom } from "./support.js";

const paramOf = (url, name) => new URL(url).searchParams.get(name);
const REDIRECT_URL = "http://127.0.0.1:0/landing";

describe("signing in", () => {
  test.each(["/mcp", "/sse"])("%s waits for a sign-in, and then has its tools", async (path) => {
    const { remote, issuer } = await guardedServer();
    const { host, begin, echo, database } = hostOn({ url: remote.origin + path });
    expect(await host.tools()).toEqual([]);
    expect(host.servers()[0].state).toBe("needs-sign-in");

    const { url, done } = await begin();
    expect(await (await fetch(url)).text()).toContain("You are signed in");
    await done;
    expect(await echo("hello")).toBe("hello");
    expect(issuer.grants("authorization_code")[0].resource).toBe(remote.origin);
    expect(readFileSync(`${database}-wal`, "latin1")).not.toContain("access-1");
    await expect(fetch(paramOf(url, "redirect_uri"))).rejects.toThrow();
  });

  test("an issuer may write null for what it leaves out", async () => {
    const padding = { scope: null, id_token: null, client_secret: null, scopes_supported: null };
    const { url } = await guardedServer({ issuer: { padding } });
    const { signIn, echo } = hostOn({ url });
    await signIn();
    expect(await echo("hello")).toBe("hello");
  });

  test("a server of 2026-07-28 that refuses initialize still leads to a sign-in", async () => {
    const { origin } = await scriptedRemote({
      revision: STATELESS,
      intercept: ({ message }, response) =>
        message.method !== "initialize" && response.writeHead(401).end(),
    });
    const { host } = hostOn({ url: `${origin}/mcp` });
    await host.tools();
    expect(host.servers()[0].state).toBe("needs-sign-in");
  });

  test("a 401 to a call asks once for all waiting calls, which are sent again", async () => {
    const { url, issuer } = await guardedServer({ isOpen: allButCalls });
    const { echo } = hostOn({ url });
    const links = [];
    const allAsked = vi.waitUntil(() => links.length === 3, 20_000).then(() => fetch(links[0]));
    const onQuestion = (question) => {
      links.push(question.url);
      return allAsked.then(() => ({ action: "allow" }));
    };
    const texts = ["a", "b", "c"];
    expect(await Promise.all(texts.map((text) => echo(text, { onQuestion })))).toEqual(texts);
    expect(issuer.grants("authorization_code")).toHaveLength(1);
  });

  test("a turn goes on after a sign-in in its middle", async () => {
    const { url } = await guardedServer({ isOpen: allButCalls });
    const model = scriptedModel([call("docs__echo", { text: "hello" }), "Done."]);
    const chat = hostOn({ url }, { model }).host.chat();
    for await (const event of chat.query("Go.", { attended: true })) {
      if (event.type === "question") await fetch(event.question.url);
    }
    expect(await resultsIn(chat)).toEqual(["hello"]);
  });

  test("a call that lacks a scope asks for it along with those granted", async () => {
    const scopeFor = ({ method }) => method === "tools/call" && "write";
    const { url, issuer } = await guardedServer({ scopeFor });
    const { signIn, echo } = hostOn({ url });
    await signIn();
    const { visits, onQuestion } = person();
    expect(await echo("hello", { onQuestion })).toBe("hello");
    expect(visits.map(({ scope }) => scope)).toEqual(["read write"]);
    expect(issuer.grants("refresh_token")).toEqual([]);
  });

  test("with nobody to ask, a later login asks for the scope that was lacking", async () => {
    const scopeFor = ({ method }) => method === "tools/call" && "write";
    const { url } = await guardedServer({ scopeFor });
    const first = hostOn({ url });
    await first.signIn();
    expect(await first.echo("hello")).toContain("moorage login docs");
    await hostOn({ url }, { database: first.database }).signIn();
    expect(await first.echo("hello")).toBe("hello");
  });

  test("a sign-in in another process is noticed, and one user's is no use to another", async () => {
    const { url } = await guardedServer();
    const { host, server, signIns, database } = hostOn({ url });
    await host.tools();
    await hostOn({ url }, { database }).signIn();
    await signIns.catchUp([server], host.user);
    expect(host.servers()[0].state).toBe("ready");
    const refused = await new UserHost(host.runtime, "ada").callTool("docs__echo", { text: "a" });
    expect(refused.content[0].text).toContain("moorage login docs");
  });

  test("signing out ends the use of the tokens", async () => {
    const { url } = await guardedServer();
    const { host, server, signIns, signIn, echo } = hostOn({ url });
    await signIn();
    await signIns.signOut(server, host.user);
    expect(await signIns.isSignedIn(server, host.user)).toBe(false);
    expect(await echo("hello")).toContain("moorage login docs");
  });

  test("closing the host ends a waiting sign-in and its port", async () => {
    const { host, begin } = hostOn({ url: (await guardedServer()).url });
    const { url, done } = await begin();
    await host.close();
    await expect(done).rejects.toThrow("closed");
    await expect(fetch(paramOf(url, "redirect_uri"))).rejects.toThrow();
  });
});

describe("the redirect", () => {
  test("with another state is refused, and the sign-in goes on waiting", async () => {
    const { begin, signIns } = hostOn({ url: (await guardedServer()).url });
    const signIn = await begin();
    const redirect = await redirectFrom(signIn.url);
    const stray = redirect.replace("state=", "state=x");
    expect((await fetch(stray)).status).toBe(400);
    await expect(signIn.complete("nonsense")).rejects.toMatchObject({ code: "usage" });
    await expect(signIns.complete(stray)).rejects.toMatchObject({ code: "not_found" });
    expect(await signIns.complete(redirect)).toBe("docs");
  });

  test.each([
    ["another issuer", (params) => params.set("iss", "http://127.0.0.1:0"), "does not come from"],
    ["no issuer", (params) => params.delete("iss"), "does not come from"],
    ["no code", (params) => params.delete("code"), "no code"],
  ])("with %s ends the sign-in, and no code is sent", async (_, change, words) => {
    const { url, issuer } = await guardedServer();
    const signIn = await hostOn({ url }).begin();
    const redirect = new URL(await redirectFrom(signIn.url));
    change(redirect.searchParams);
    await expect(signIn.complete(redirect.href)).rejects.toThrow(words);
    expect(issuer.grants("authorization_code")).toEqual([]);
  });
});

describe("the client", () => {
  async function signedInAtFixedAddress() {
    const { url, issuer } = await guardedServer();
    const opened = hostOn({ url });
    opened.signIns.redirectUrl = REDIRECT_URL;
    await opened.signIn();
    const clientIds = () => issuer.grants("authorization_code").map((grant) => grant.client_id);
    return { ...opened, issuer, clientIds };
  }

  test("is registered again when it is forgotten, or the redirect changes", async () => {
    const { signIn, signIns, issuer, clientIds } = await signedInAtFixedAddress();
    await signIn();
    issuer.clients.delete("c1");
    await signIn();
    signIns.redirectUrl = `${REDIRECT_URL}/moved`;
    await signIn();
    expect(clientIds()).toEqual(["c1", "c1", "c2", "c3"]);
  });

  test("is registered again after a sign-in with it has failed", async () => {
    const { begin, signIn, clientIds } = await signedInAtFixedAddress();
    const { url, complete } = await begin();
    const refusal = `${(await redirectFrom(url)).replace("code=", "was=")}&error=access_denied`;
    await expect(complete(refusal)).rejects.toThrow("access_denied");
    await signIn();
    expect(clientIds()).toEqual(["c1", "c2"]);
  });

  test("may be preset as Claude Code writes it", async () => {
    const callbackPort = await freePort();
    const oauth = {
      clientId: "preset",
      clientSecret: "preset-secret",
      callbackPort,
      scopes: "a b",
    };
    const { echo } = hostOn({ url: (await guardedServer({ isOpen: allButCalls })).url, oauth });
    const { visits, onQuestion } = person();
    expect(await echo("hello", { onQuestion })).toBe("hello");
    const redirect_uri = `http://localhost:${callbackPort}/callback`;
    expect(visits).toMatchObject([{ client_id: "preset", scope: "a b", redirect_uri }]);
  });

  test("may be preset as Cursor writes it", async () => {
    const auth = { CLIENT_ID: "preset", CLIENT_SECRET: "preset-secret", scopes: ["read"] };
    const { url, issuer } = await guardedServer();
    const { signIn, echo } = hostOn({ url, auth });
    await signIn();
    expect(await echo("hello")).toBe("hello");
    expect(issuer.clients.has("c1")).toBe(false);
  });

  test("if preset, is not shown to another issuer than its first", async () => {
    const { url, described } = await guardedServer();
    const oauth = { clientId: "preset", clientSecret: "preset-secret" };
    const { signIn, begin } = hostOn({ url, oauth });
    await signIn();
    const other = await startIssuer();
    onTestFinished(other.stop);
    described.authorization_servers = [other.url];
    await expect(begin()).rejects.toThrow("oauth.issuer");
  });
});

describe("discovery", () => {
  test("keeps the issuer's path, and tries the well-known forms in order", async () => {
    const { url, issuer } = await guardedServer({ issuer: { path: "/team7", metadata: null } });
    const { begin, signIn, echo } = hostOn({ url });
    await expect(begin()).rejects.toThrow("oauth.authServerMetadataUrl");
    expect(issuer.requests.map(({ pathname }) => pathname)).toEqual([
      "/.well-known/oauth-authorization-server/team7",
      "/.well-known/openid-configuration/team7",
      "/team7/.well-known/openid-configuration",
    ]);
    issuer.options.metadata = {};
    await signIn();
    expect(await echo("hello")).toBe("hello");
  });

  const withMetadata = (metadata) => ({ issuer: { metadata } });
  test.each([
    ["names another issuer", withMetadata({ issuer: "http://127.0.0.1:0" })],
    ["only HTTPS", withMetadata({ authorization_endpoint: "file:///page.html" })],
    ["PKCE", withMetadata({ code_challenge_methods_supported: undefined })],
    ["oauth.clientId", withMetadata({ registration_endpoint: undefined })],
    ["another server", { resource: { resource: "http://127.0.0.1:0/mcp" } }],
  ])("refuses, saying: %s", async (words, options) => {
    const { url } = await guardedServer(options);
    await expect(hostOn({ url }).begin()).rejects.toThrow(words);
  });

  test("gives way to metadata that the config names", async () => {
    const metadata = { code_challenge_methods_supported: undefined };
    const resource = { authorization_servers: ["http://127.0.0.1:0"] };
    const { url, issuer } = await guardedServer({ issuer: { metadata }, resource });
    const authServerMetadataUrl = `${issuer.url}/.well-known/oauth-authorization-server`;
    const { signIn, echo } = hostOn({ url, oauth: { authServerMetadataUrl } });
    await signIn();
    expect(await echo("hello")).toBe("hello");
  });

  test("a server that wants a plain key says where to put it", async () => {
    const { origin } = await scriptedRemote({
      intercept: (_request, response) => response.writeHead(401).end(),
    });
    const { message } = await failureOf(hostOn({ url: `${origin}/mcp` }).begin());
    expect(message).toContain('"headers"');
  });
});
