// The server under load and faults, on loopback. It needs wrk, and 6 GB of scratch space.
// Usage: scripts/bench server [clients] [upload] [jobs] [crashes]
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { crashRounds } from "../api/crash.mjs";
import { simulateCounts, withServer } from "../api/server.mjs";

function megabytes(server, field) {
  const status = readFileSync(`/proc/${server.process.pid}/status`, "utf8");
  return Math.round(status.match(new RegExp(`${field}:\\s*(\\d+)`))[1] / 1024);
}

/** 200 clients, each polling a job and paging a table by turns, with a pause of `pause` ms. */
async function load(server, user, job, label, pause) {
  const script = join(server.folder, "clients.lua");
  writeFileSync(
    script,
    `wrk.headers["Authorization"] = "${user.headers.Authorization}"
    function delay() return math.random(0, ${2 * pause}) end
    function request()
      local page = "/tables/sv_calls?limit=50&offset=" .. math.random(0, 500)
      return wrk.format("GET", "/api/v1/jobs/${job}" .. (math.random() < 0.5 and page or ""))
    end`,
  );
  const words = [
    "-t1",
    "-c200",
    "-d10s",
    "--timeout",
    "10s",
    "--latency",
    "-s",
    script,
    server.address,
  ];
  const { stdout } = await promisify(execFile)("wrk", words);
  const field = (pattern) => stdout.match(pattern)?.[1];
  const errors = field(/Socket errors: (.*)/) ?? field(/Non-2xx.*: (\d+)/) ?? 0;
  const running = (await user.get("/jobs?state=running")).total;
  console.log(label, {
    perSecond: field(/Requests\/sec:\s*(\S+)/),
    p50: field(/50%\s+(\S+)/),
    p99: field(/99%\s+(\S+)/),
    errors,
    running,
  });
}

const clients = () =>
  withServer([], async (server) => {
    const user = server.addUser("user");
    const job = await user.analyse(simulateCounts("--cells", 100));
    const input = (await user.get("/files")).items[0].id;
    await load(server, user, job, "idle workers", 500);
    for (let count = 0; count < 100; count++) await user.submit(input);
    await load(server, user, job, "busy workers", 500);
    await load(server, user, job, "busy workers, no pause", 0);
  });

const upload = () =>
  withServer([], async (server) => {
    const block = randomBytes(1e6);
    const request = server.open("POST", "/files?name=large.bin", {
      "Content-Length": 5000 * block.length,
    });
    const before = megabytes(server, "VmHWM");
    for (let count = 0; count < 5000; count++)
      request.write(block) || (await once(request, "drain"));
    const [response] = await once(request.end(), "response");
    assert.equal(response.resume().statusCode, 201);
    console.log("5 GB upload, peak MB", { before, after: megabytes(server, "VmHWM") });
  });

const jobs = () =>
  withServer([], async (server) => {
    const counts = simulateCounts("--cells", 10, "--chromosomes", 1, "--scale", 0.1, "--events", 1);
    const { id } = await server.upload("counts.gz", readFileSync(counts));
    for (let done = 200; done <= 1000; done += 200) {
      const batch = [];
      while (batch.length < 200) batch.push(await server.submit(id));
      for (const job of batch) assert.equal((await server.ended(job)).state, "succeeded");
      const descriptors = readdirSync(`/proc/${server.process.pid}/fd`).length;
      console.log({ jobs: done, MB: megabytes(server, "VmRSS"), descriptors });
    }
  });

const crashes = async () => console.log("kept through 200 kills:", await crashRounds(200, 2));

const parts = { clients, upload, jobs, crashes };
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts))
  await parts[name]();
