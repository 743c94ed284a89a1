import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterTest } from "./cleanup";
import { eventually } from "./processes";

const FLAGS = [
  "--no-sandbox",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export function launchChromium() {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: FLAGS });
}

/**
 * The console in a tab of its own. The test fails on a script error, a breach of the CSP, a request to another origin,
 * and an answer with an error status that is not among `statuses`.
 */
export async function openConsole(browser, url, { statuses = [], width = 1280 } = {}) {
  const context = await browser.newContext({ viewport: { width, height: 900 } });
  const page = await context.newPage();
  const faults = [];
  const requests = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => {
    const status = Number(/responded with a status of (\d+)/.exec(message.text())?.[1]);
    if (["error", "warning"].includes(message.type()) && !statuses.includes(status))
      faults.push(`${message.text()} ${message.location().url}`);
  });
  page.on("request", (request) => {
    requests.push(`${request.method()} ${request.url().replace(url, "")}`);
    if (new URL(request.url()).origin !== url) faults.push(`A request to ${request.url()}`);
  });
  await page.addInitScript(() =>
    addEventListener("securitypolicyviolation", (event) => console.error(`CSP: ${event.violatedDirective}`)),
  );
  afterTest(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);

  const role = (kind, name) => page.getByRole(kind, { name, exact: true });
  const follow = (area, name) => role("navigation", area).getByRole("link", { name }).click();
  return {
    page,
    requests,
    role,
    press: (name) => role("button", name).click(),
    async node(name) {
      await follow("Topology", name);
      await role("navigation", "Topology").getByRole("link", { name }).and(page.locator("[aria-current]")).waitFor();
    },
    async view(name) {
      await follow("Views", name);
      await role("link", name).and(page.locator("[aria-current]")).waitFor();
    },
    shows: (text) => eventually(async () => expect(await page.locator("body").innerText()).toMatch(text)),
    /** Each row as an object, by the columns' titles. */
    rows: (name) =>
      role("table", name).evaluate((table) => {
        const [titles, ...rows] = [...table.rows].map((row) =>
          [...row.cells].map((cell) => cell.innerText.replace(/\s+/g, " ").trim()),
        );
        return rows.map((row) => Object.fromEntries(titles.map((title, at) => [title, row[at]])));
      }),
    facts: () =>
      page.evaluate(() =>
        Object.fromEntries([...document.querySelectorAll("dt")].map((dt) => [dt.innerText, dt.nextSibling.innerText])),
      ),
    focused: () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.innerText),
    /** As from a file manager. `files` has the texts by their names. */
    async drop(zone, files) {
      const dataTransfer = await page.evaluateHandle((entries) => {
        const transfer = new DataTransfer();
        for (const [name, text] of entries) transfer.items.add(new File([text], name));
        return transfer;
      }, Object.entries(files));
      await page.getByText(zone).dispatchEvent("drop", { dataTransfer });
    },
  };
}

/** Holds back the page's requests to `pattern` until `release`, which lets the next ones pass too. */
export async function holdBack(tab, pattern) {
  const routes = [];
  let holding = true;
  await tab.page.route(pattern, (route) => (holding ? routes.push(route) : route.continue()));
  return {
    holds: () => eventually(() => expect(routes).toHaveLength(1)),
    release() {
      holding = false;
      return Promise.all(routes.map((route) => route.continue()));
    },
  };
}

export async function moves(read) {
  const first = await read();
  await eventually(async () => expect(await read()).not.toEqual(first));
}
