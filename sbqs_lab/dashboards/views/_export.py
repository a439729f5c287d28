"""Keeping work: the experiment as a link or a file, the data, a script, and the circuit."""

from functools import partial

import param

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards.blocks import _markup
from sbqs_lab.dashboards.blocks._block import Block, File
from sbqs_lab.dashboards.blocks._layout import WIDE, action, grid, stack, toolbar
from sbqs_lab.dashboards.blocks._spreadsheet import csv_file
from sbqs_lab.dashboards.controls._labelled import Choice
from sbqs_lab.dashboards.controls._uploads import upload_button
from sbqs_lab.dashboards.jobs._worker import Show
from sbqs_lab.dashboards.keeping._links import file_stem
from sbqs_lab.dashboards.keeping._saved_page import USUAL_RUNS, saved_page
from sbqs_lab.dashboards.keeping._script import script
from sbqs_lab.dashboards.views._view import View
from sbqs_lab.export._qasm import task_to_qasm
from sbqs_lab.models import Model, Run
from sbqs_lab.models._parameters import Count
from sbqs_lab.models._typed_model import number_names

_CHARACTERS_SHOWN = 4000
_HELP = "They span the whole time, so few of them are not accurate."
_KEEPING = (
    "A served page's address holds the whole experiment: copy it to share it, and Back undoes a change. "
    "Each picture has its own SVG, PNG, PDF and CSV buttons."
)
_PAGE = (
    "One HTML file with the equation, the figures and the pictures of Dynamics, for a course site or a colleague. "
    "It needs no Python and no network, and one slider stays live."
)


class Export(View):
    name = "Export"

    class Options(View.Options):
        circuit_steps = Count(2, bounds=(1, _limits.QASM_SWAPS), label="Steps in the circuit", doc=_HELP)
        page_slider = param.String("steps")
        page_runs = param.Integer(
            USUAL_RUNS, bounds=(2, _limits.SAVED_RUNS), label="Its positions", doc="Each is a whole run."
        )

    def build(self) -> None:
        self._intro = Block(_markup.heading("Experiment") + _markup.paragraph(_KEEPING))
        self._script, self._circuit, self._data, self._page = (Block() for _ in range(4))
        files = toolbar(
            action("Save the experiment (JSON)", self._save_experiment),
            upload_button("Open an experiment", ".json", self._lab.open, self._refuse, "outlined"),
        )
        circuit = stack(
            Block(_markup.heading("Circuit, in OpenQASM 3")), self.control("circuit_steps"), self._circuit, gap=4
        )
        self._slider = Choice(
            lambda name: self._lab.set_options("replace", page_slider=name), label="Live slider", **WIDE
        )
        about = Block(_markup.heading("A page of its own") + _markup.paragraph(_PAGE))
        choices = grid(self._slider, self.control("page_runs"), least=200)
        page = stack(about, choices, self._page, gap=6)
        self.layout = stack(grid(stack(self._intro, files, self._data), page), grid(self._script, circuit), gap=20)

    def compute(self, run: Run, show: Show) -> None:
        stem = file_stem(type(run.model).__name__)
        html = _markup.heading("Python script") + _markup.paragraph("It prints the figures above, and the data.")
        html += _markup.file_button("Download the script", "py") + _markup.code(_shortened(script(run)))

        def update() -> None:
            self._slider.offer(number_names(run.model), self._live_slider(run.model))
            self._script.present(html, {"py": File(f"{stem}.py", script(run).encode)})
            data = File(f"{stem}.csv", lambda: csv_file(run.to_frame()))
            self._data.present(_markup.file_button("Download the data (CSV)", "csv"), {"csv": data})
            page = partial(self._save_page, run.model)
            self._page.present(_markup.file_button("Download the page (HTML)", "html"), {"html": page})

        show(update)
        try:
            qasm = task_to_qasm(run._task, self.options.circuit_steps)
        except (ValueError, ImportError) as error:
            show(partial(self._circuit.present, _markup.problem(f"No circuit: {error}")))
        else:
            listing = _markup.file_button("Download the circuit", "qasm") + _markup.code(_shortened(qasm))
            show(partial(self._circuit.present, listing, {"qasm": File(f"{stem}.qasm", qasm.encode)}))

    def _live_slider(self, model: Model) -> str:
        """Typed parameters come and go. One that has gone gives way to the steps."""
        return self.options.page_slider if self.options.page_slider in number_names(model).values() else "steps"

    def _save_page(self, model: Model) -> None:
        settings = self._live_slider(model), self.options.page_runs, self.options.bloch, self._lab.camera()

        def save(show: Show) -> None:
            content = saved_page(model, *settings).encode()
            show(partial(self._intro.download, f"{file_stem(type(model).__name__)}.html", content))

        self._lab.work(save)

    def _save_experiment(self) -> None:
        """This holds the settings and no result, so it need not wait, and it keeps even settings that cannot run."""
        name = f"{file_stem(type(self._lab.model).__name__)}.json"
        experiment = self._lab.experiment()
        self._intro.download(name, experiment.to_json(indent=2).encode() + b"\n")
        if experiment.notices:
            self._lab.notify(list(experiment.notices))

    def _refuse(self, message: str) -> None:
        self._lab.notify([message.rstrip(".") + "."])


def _shortened(text: str) -> str:
    return text if len(text) <= _CHARACTERS_SHOWN else f"{text[:_CHARACTERS_SHOWN]}\n… and more in the file"
