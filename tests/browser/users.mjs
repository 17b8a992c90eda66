// What a user does on the pages of a server with accounts.
import { PASSWORD } from "../api/server.mjs";
import { settle, visit } from "./viewer.mjs";

/** @typedef {import("playwright-core").Page} Page */

export const REFUSED = /status of 40[134]/;

/** @type {(page: Page, name: string) => Promise<void>} */
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** @type {(page: Page, fields: Record<string, string>) => Promise<void>} */
export async function fill(page, fields) {
  for (const [label, text] of Object.entries(fields))
    await page.getByLabel(label, { exact: true }).fill(text);
}

/** @type {(page: Page, name: string, password?: string) => Promise<void>} */
export async function signIn(page, name, password = PASSWORD) {
  await fill(page, { Name: name, Password: password });
  await press(page, "Sign in");
}

/** @type {(page: Page, name: string) => Promise<void>} */
export const awaitCell = (page, name) =>
  page.getByRole("cell", { name, exact: true }).first().waitFor();

/**
 * Signs in at the address, and runs `use` on the page that follows.
 * @type {(browser: import("playwright-core").Browser, address: string, name: string, use: (page: Page) => Promise<void>, expected?: RegExp) => Promise<void>}
 */
export function visitSignedIn(browser, address, name, use, expected = REFUSED) {
  const signedIn = async (page) => {
    await signIn(page, name);
    await page.getByLabel(`Account of ${name}`).waitFor();
    await settle(page);
    await use(page);
  };
  return visit(browser, address, signedIn, expected);
}
