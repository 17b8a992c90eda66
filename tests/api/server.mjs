// Starts a server on loopback, in a scratch folder, and talks to it. Every reply is held against
// schema/openapi.json. STRANDLAB names the program.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  closeSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from "node:fs";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { checkReply } from "./openapi.mjs";

export const PROGRAM = resolve(
  process.env.STRANDLAB ?? new URL("../../build/strandlab", import.meta.url).pathname,
);
export const PASSWORD = "correct horse battery";
/** Nothing waits this long unless it fails. */
const PATIENCE_MS = 180_000;

/** Runs the program to its end. */
export function strandlab(words, input = "") {
  return spawnSync(PROGRAM, words.map(String), { input, encoding: "utf8", timeout: PATIENCE_MS });
}

const scratch = mkdtempSync(join(tmpdir(), "strandlab-test-"));
process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder, which is removed when the process ends. */
export const scratchFolder = () => mkdtempSync(join(scratch, "folder-"));

/** Each path in a folder, with its file's checksum. */
export const snapshot = (folder) =>
  readdirSync(folder, { recursive: true })
    .sort()
    .map((name) => {
      const path = join(folder, name);
      return statSync(path).isFile()
        ? `${name} ${createHash("sha256").update(readFileSync(path)).digest("hex")}`
        : name;
    });

/** Asks again until `look` gives something. */
export async function until(look) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(25)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`Timed out on ${look}`);
}

/** A small count table, with variants. */
export function simulateCounts(...flags) {
  const folder = join(scratchFolder(), "sample");
  const small = ["--cells", 20, "--chromosomes", 2, "--scale", 0.2, "--events", 4];
  const done = strandlab([
    "simulate",
    "strand-sv",
    "--out",
    folder,
    ...(flags.length ? flags : small),
  ]);
  assert.equal(done.status, 0, done.stderr);
  return join(folder, "counts.tsv.gz");
}

/** One caller of the API. */
export class Client {
  constructor(server, headers = {}) {
    this.server = server;
    this.headers = headers;
  }

  /** A request whose body is still to be written. `path` follows /api/v1. */
  open(method, path, headers = {}) {
    const url = new URL(`api/v1${path}`, this.server.address);
    const options = { method, headers: { ...this.headers, ...headers }, agent: false };
    return (url.protocol === "https:" ? https : http).request(url, {
      ...options,
      ca: this.server.ca,
    });
  }

  /** A body that is no text or buffer is sent as JSON. */
  async send(method, path, body, headers = {}) {
    const raw = body === undefined || typeof body === "string" || Buffer.isBuffer(body);
    const payload = raw ? body : JSON.stringify(body);
    const length = payload === undefined ? {} : { "Content-Length": Buffer.byteLength(payload) };
    const [response] = await once(
      this.open(method, path, { ...length, ...headers }).end(payload),
      "response",
    );
    const bytes = Buffer.concat(await response.toArray());
    const isJson = /json/.test(response.headers["content-type"]) && bytes.length > 0;
    const reply = { status: response.statusCode, headers: response.headers, bytes };
    reply.json = isJson ? JSON.parse(bytes) : undefined;
    checkReply(method, path, reply);
    return reply;
  }

  /** The reply's JSON, which must come with that status. */
  async expect(status, ...request) {
    const reply = await this.send(...request);
    assert.equal(
      reply.status,
      status,
      `${request[0]} ${request[1]}: ${reply.bytes.subarray(0, 400)}`,
    );
    return reply.json;
  }

  get(path) {
    return this.expect(200, "GET", path);
  }

  upload(name, content) {
    return this.expect(201, "POST", `/files?name=${encodeURIComponent(name)}`, content);
  }

  async submit(file, params = {}) {
    const request = { analysis: "strand-sv", inputs: { counts: [file] }, params };
    return (await this.expect(202, "POST", "/jobs", request)).id;
  }

  /** The job, once it is in one of those states. */
  reached(id, ...states) {
    return until(async () => {
      const job = await this.get(`/jobs/${id}`);
      return states.includes(job.state) && job;
    });
  }

  ended(id) {
    return this.reached(id, "succeeded", "failed", "cancelled");
  }

  /** Runs strand-sv on a count table, which must succeed, and returns the job's id. */
  async analyse(path) {
    const id = await this.submit((await this.upload("counts.tsv.gz", readFileSync(path))).id);
    assert.equal((await this.ended(id)).error, null);
    return id;
  }
}

export class Server extends Client {
  folder = scratchFolder();
  data = join(this.folder, "data");
  /** Words to put before the program, to run it under a limit. */
  wrapper = [];
  program = PROGRAM;

  constructor(...flags) {
    super();
    this.server = this;
    this.flags = flags.map(String);
  }

  /** Sets `address`, which ends in a slash. A restart keeps the port. */
  async start() {
    const listen = `127.0.0.1:${this.address ? new URL(this.address).port : 0}`;
    const log = openSync(join(this.folder, "log"), "a");
    const floor = this.flags.includes("--min-free-gb") ? [] : ["--min-free-gb", "0"];
    const [program, ...words] = [
      ...this.wrapper,
      this.program,
      "serve",
      "--data",
      this.data,
      "--listen",
      listen,
    ];
    this.process = spawn(program, [...words, ...floor, ...this.flags], {
      stdio: ["ignore", "pipe", log],
    });
    this.exited = once(this.process, "exit");
    closeSync(log);
    for await (const line of createInterface(this.process.stdout)) {
      this.address = line.split(" ").at(-1);
      return this;
    }
    throw new Error(`The server did not start: ${this.log()}`);
  }

  /** It must stop cleanly, which under the sanitisers means without a leak. */
  async stop() {
    this.process.kill("SIGTERM");
    assert.equal((await this.exited)[0], 0, this.log().slice(-4000));
  }

  /** Stops it, and starts it with these flags in place of its own. */
  async restart(...flags) {
    await this.stop();
    this.flags = flags.map(String);
    await this.start();
  }

  async kill() {
    this.process.kill("SIGKILL");
    await this.exited;
  }

  log() {
    return readFileSync(join(this.folder, "log"), "utf8");
  }

  /** A command on this server's data folder, which must succeed. Returns what it prints. */
  command(words, input) {
    const done = strandlab([...words, "--data", this.data], input);
    assert.equal(done.status, 0, done.stderr);
    return done.stdout.trim();
  }

  /** Makes an account with PASSWORD, and returns a client with its token. */
  addUser(name, ...flags) {
    this.command(["user", "add", name, ...flags], `${PASSWORD}\n`);
    return new Client(this, { Authorization: `Bearer ${this.command(["token", "add", name])}` });
  }
}

/** Sends a request line and headers as they are, and returns all that comes before the server hangs up. */
export async function sendRaw(server, ...lines) {
  const socket = connect(new URL(server.address).port, "127.0.0.1");
  socket.write([...lines, "Host: localhost", "Connection: close", "", ""].join("\r\n"));
  const reply = Buffer.concat(await socket.toArray()).toString("latin1");
  return { status: Number(reply.split(" ")[1]), body: reply.slice(reply.indexOf("\r\n\r\n") + 4) };
}

/** Runs `use` on a server, which is stopped afterwards. */
export async function withServer(flagsOrServer, use) {
  const server = await (
    Array.isArray(flagsOrServer) ? new Server(...flagsOrServer) : flagsOrServer
  ).start();
  try {
    await use(server);
  } finally {
    await server.stop();
  }
}
