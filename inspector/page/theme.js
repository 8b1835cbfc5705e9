// The page is light or dark as the system is, until the user switches.

const page = document.documentElement;

export function restoreTheme() {
  page.style.colorScheme = localStorage.getItem("theme") ?? "";
}

export function switchTheme() {
  const other = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  page.style.colorScheme = page.style.colorScheme === other ? "" : other;
  localStorage.setItem("theme", page.style.colorScheme);
}
