// The page is light or dark as the system is, until the user switches.

const page = document.documentElement;

export function restoreTheme() {
  page.style.colorScheme = localStorage.getItem("theme") ?? "";
}

export function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  localStorage.setItem("theme", page.style.colorScheme && page.style.colorScheme !== system ? "" : system === "dark" ? "light" : "dark");
  restoreTheme();
}
