// A proxy on loopback that stands between a client and a test's server, and can misbehave.
import { once } from "node:events";
import http from "node:http";

/** One request on its way. `pass` sends it on and relays the reply. */
class Passage {
  constructor(server, request, response) {
    Object.assign(this, { server, request, response });
  }

  is(method, pattern) {
    return this.request.method === method && pattern.test(this.request.url);
  }

  open() {
    const { url, method, headers } = this.request;
    const onward = http.request(new URL(url, this.server.address), {
      method,
      headers,
      agent: false,
    });
    return onward.on("error", () => this.drop());
  }

  drop() {
    this.request.socket.destroy();
  }

  pass() {
    this.request.pipe(this.open()).on("response", (reply) => {
      this.response.writeHead(reply.statusCode, reply.headers);
      reply.on("error", () => this.drop()).pipe(this.response);
    });
  }

  /** Sends it on, and returns the reply's body, which the caller may relay. */
  async fetch() {
    const [reply] = await once(this.request.pipe(this.open()), "response");
    const body = Buffer.concat(await reply.toArray());
    this.response.statusCode = reply.statusCode;
    if (reply.headers.etag) this.response.setHeader("ETag", reply.headers.etag);
    return body;
  }

  /** Sends on only the first bytes of its body. Returns the request that is left waiting. */
  async passStart(size) {
    const body = Buffer.concat(await this.request.toArray());
    const onward = this.open();
    onward.write(body.subarray(0, size));
    return onward;
  }
}

/** Runs `use` on a relay's address and the requests it has seen. Each of the `faults`,
 * [method, pattern of the path, action], takes the first request that it fits. */
export async function withRelay(server, faults, use) {
  const waiting = [...faults];
  const seen = [];
  const relay = http.createServer((request, response) => {
    const passage = new Passage(server, request, response);
    const index = waiting.findIndex(([method, pattern]) => passage.is(method, pattern));
    seen.push(request);
    if (index < 0) passage.pass();
    else waiting.splice(index, 1)[0][2](passage);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  try {
    await use(`http://127.0.0.1:${relay.address().port}`, seen);
  } finally {
    relay.close().closeAllConnections();
  }
  if (waiting.length > 0) throw new Error(`No request was ${waiting[0].slice(0, 2).join(" ")}`);
}
