export function render({ model }) {
  const article = document.createElement("article")
  const show = () => (article.innerHTML = model.html)

  function seek(fragment) {
    const named = [...article.querySelectorAll("[id]")]
    named.find(({ id }) => [id, encodeURIComponent(id)].includes(fragment.slice(1)))?.scrollIntoView()
  }

  // The text has no height until the page has been laid out.
  const placed = new ResizeObserver(() => {
    if (!article.offsetHeight) return
    placed.disconnect()
    requestAnimationFrame(() => seek(location.hash))
  })
  placed.observe(article)
  addEventListener("hashchange", () => seek(location.hash))
  // A second click on one link changes no address.
  article.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#"]')
    if (link) seek(link.hash)
  })
  model.on("html", show)
  show()
  return article
}
