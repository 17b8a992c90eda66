// Holds replies against schema/openapi.json, as far as it uses JSON Schema.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

export const document = JSON.parse(
  readFileSync(new URL("../../schema/openapi.json", import.meta.url)),
);

export const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods)
    .filter(([method]) => method !== "parameters")
    .map(([method, operation]) => ({ ...operation, method: method.toUpperCase(), path })),
);

const follow = (node) =>
  node.$ref
    ? node.$ref
        .split("/")
        .slice(1)
        .reduce((at, key) => at[key], document)
    : node;

function typesOf(value) {
  if (value === null || Array.isArray(value)) return [value ? "array" : "null"];
  return Number.isInteger(value) ? ["integer", "number"] : [typeof value];
}

/** What is wrong with the value, a line a fault. */
export function faults(node, value, at = "reply") {
  const schema = follow(node);
  const choices = schema.oneOf ?? schema.anyOf;
  if (choices && choices.every((choice) => faults(choice, value, at).length))
    return [`${at} fits no choice`];
  if (schema.type && !typesOf(value).some((type) => [schema.type].flat().includes(type))) {
    return [`${at} is ${JSON.stringify(value)}, not ${schema.type}`];
  }
  if (schema.enum && !schema.enum.includes(value)) return [`${at} is ${value}`];
  if (value === null || typeof value !== "object") return [];
  const missing = (schema.required ?? []).filter((key) => !(key in value));
  return Object.entries(value)
    .flatMap(([key, item]) => {
      const part = schema.items ?? schema.properties?.[key] ?? schema.additionalProperties ?? true;
      return part ? faults(part, item, `${at}.${key}`) : `${at}.${key} is not described`;
    })
    .concat(missing.map((key) => `${at}.${key} is missing`));
}

export function checkReply(method, path, { status, headers, json }) {
  if (status >= 400) {
    assert.equal(headers["content-type"], "application/problem+json");
    if (method !== "HEAD") assert.deepEqual(faults(document.components.schemas.Problem, json), []);
    return;
  }
  const operation = operations.find(
    (candidate) =>
      (candidate.method === method || (method === "HEAD" && candidate.method === "GET")) &&
      new RegExp(`^${candidate.path.replace(/\{\w+\}/g, "[^/]+")}$`).test(path.split("?")[0]),
  );
  const response = operation?.responses[status];
  assert.ok(response || status === 304, `${method} ${path} is not described as giving ${status}`);
  const schema = response && follow(response).content?.["application/json"]?.schema;
  if (schema && method !== "HEAD") assert.deepEqual(faults(schema, json), [], `${method} ${path}`);
}
