// The weights of Sphinx's search. Someone who searches is most likely to have a task, so a how-to page comes first.
globalThis.Scorer = {
  score: ([page, , anchor, , score]) => score + (page.startsWith("how-to/") ? (anchor ? 2 : 0.8 * score) : 0),
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
}
