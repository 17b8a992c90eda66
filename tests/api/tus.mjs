// Requests of the tus protocol.
import assert from "node:assert/strict";

export const TUS = { "Tus-Resumable": "1.0.0" };

/** The headers of a PATCH that begins at that offset. */
export const part = (offset) => ({
  ...TUS,
  "Upload-Offset": offset,
  "Content-Type": "application/offset+octet-stream",
});

/** Begins an upload of a.bin, and returns its path. */
export async function create(client, size) {
  const reply = await client.send("POST", "/uploads", undefined, {
    ...TUS,
    "Upload-Length": size,
    "Upload-Metadata": "a YQ==,filename YS5iaW4=",
  });
  assert.equal(reply.status, 201);
  return reply.headers.location.replace("/api/v1", "");
}
