import { Store } from "./store";

export type Theme = "light" | "dark";

const KEY = "strandlab.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function systemTheme(): Theme {
  return systemIsDark.matches ? "dark" : "light";
}

function chosenTheme(): Theme {
  try {
    const saved = localStorage.getItem(KEY);
    return saved === "light" || saved === "dark" ? saved : systemTheme();
  } catch {
    return systemTheme();
  }
}

export const theme = new Store(chosenTheme());

/** Switching back to the system's theme forgets the choice, so that the system leads again. */
export function switchTheme(): void {
  theme.value = theme.value === "dark" ? "light" : "dark";
  try {
    if (theme.value === systemTheme()) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, theme.value);
  } catch {
    // Storage is switched off: the choice lasts as long as the page.
  }
}

function applyTheme(): void {
  document.documentElement.dataset.theme = theme.value;
}

theme.subscribe(applyTheme);
systemIsDark.addEventListener("change", () => (theme.value = chosenTheme()));
applyTheme();
