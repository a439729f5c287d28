// The weights of Sphinx's search. Someone who searches is most likely to have a task, so a how-to page comes first, and
// a lesson, which is long and mentions everything, comes late.
const WEIGHTS = { "how-to": 1.3, lessons: 0.7 }

globalThis.Scorer = {
  score: ([page, , , , score]) => score * (WEIGHTS[page.split("/")[0]] ?? 1),
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
}
