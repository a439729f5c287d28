/* global DOCUMENTATION_OPTIONS */

// The laboratory hands its theme over in the address. Furo reads it from the browser's storage.
const address = new URL(location.href)
if (["light", "dark"].includes(address.searchParams.get("theme"))) {
  localStorage.setItem("theme", (document.body.dataset.theme = address.searchParams.get("theme")))
  address.searchParams.delete("theme")
  history.replaceState(history.state, "", address)
}

// The search fetches each result's page for a summary, which a browser refuses to a page on disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false

// When the laboratory serves the manual, a link with data-lab leads to that page of the laboratory, in the same theme.
function pointAtTheLaboratory() {
  const site = new URL(document.documentElement.dataset.content_root, location.href)
  const lab = site.href.replace(/(static\/extensions\/)?manual\/$/, "")
  const { theme } = document.body.dataset
  const isDark = theme === "dark" || (theme === "auto" && matchMedia("(prefers-color-scheme: dark)").matches)
  for (const link of document.querySelectorAll("a[data-lab]")) {
    link.href = Object.assign(new URL(link.dataset.lab, lab), { search: isDark ? "theme=dark" : "" })
  }
}

pointAtTheLaboratory()
new MutationObserver(pointAtTheLaboratory).observe(document.body, { attributeFilter: ["data-theme"] })
