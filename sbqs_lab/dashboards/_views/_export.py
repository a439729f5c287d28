"""Keeping work: the experiment as a link or a file, the data, a script, and the circuit."""

from functools import partial

from sbqs_lab.basics import _limits
from sbqs_lab.dashboards import _markup
from sbqs_lab.dashboards._components import Block
from sbqs_lab.dashboards._controls import action, grid, stack, toolbar
from sbqs_lab.dashboards._links import file_stem
from sbqs_lab.dashboards._script import script
from sbqs_lab.dashboards._spreadsheet import csv_file
from sbqs_lab.dashboards._uploads import upload_button
from sbqs_lab.dashboards._views._view import View
from sbqs_lab.dashboards._worker import Show
from sbqs_lab.export._qasm import task_to_qasm
from sbqs_lab.models import Run
from sbqs_lab.models._model import task_of
from sbqs_lab.models._parameters import Count

_CHARACTERS_SHOWN = 4000
_HELP = "They span the whole time, so few of them are not accurate."
_KEEPING = (
    "A served page's address holds the whole experiment: copy it to share it, and Back undoes a change. "
    "Each picture has its own SVG, PNG and CSV buttons."
)


class Export(View):
    name = "Export"

    class Options(View.Options):
        circuit_steps = Count(2, bounds=(1, _limits.QASM_SWAPS), label="Steps in the circuit", doc=_HELP)

    def build(self) -> None:
        self._intro = Block(_markup.heading("Experiment") + _markup.paragraph(_KEEPING))
        self._script, self._circuit = Block(on_action=self._download), Block(on_action=self._download)
        self._qasm = ""
        files = toolbar(
            action("Save the experiment (JSON)", partial(self._download, "json")),
            upload_button("Open an experiment", ".json", self.lab.open, self._refuse, "outlined"),
            action("Download the data (CSV)", partial(self._download, "csv")),
        )
        circuit = stack(
            Block(_markup.heading("Circuit, in OpenQASM 3")), self.control("circuit_steps"), self._circuit, gap=4
        )
        self.layout = stack(self._intro, files, grid(self._script, circuit))

    def results(self) -> list[Block]:
        return [self._script, self._circuit]

    def compute(self, run: Run, show: Show) -> None:
        html = _markup.heading("Python script") + _markup.paragraph("It prints the figures above, and the data.")
        html += _markup.button("Download the script", "py") + _markup.code(_shortened(script(run)))
        show(partial(self._script.param.update, html=html, stale=False))
        try:
            qasm = task_to_qasm(task_of(run), self.options.circuit_steps)
            html = _markup.button("Download the circuit", "qasm") + _markup.code(_shortened(qasm))
        except (ValueError, ImportError) as error:
            qasm, html = "", _markup.problem(f"No circuit: {error}")
        show(partial(self._show_circuit, qasm, html))

    def _show_circuit(self, qasm: str, html: str) -> None:
        self._qasm = qasm
        self._circuit.param.update(html=html, stale=False)

    def _download(self, file_type: str) -> None:
        run, name = self.lab.run, f"{file_stem(type(self.lab.model).__name__)}.{file_type}"
        if file_type == "json":
            self._intro.download(name, self.lab.experiment().to_json(indent=2).encode() + b"\n")
        elif run is None:
            self.lab.notify(["There is no result to download yet."])
        elif file_type == "csv":
            self._intro.download(name, csv_file(run.to_frame()))
        elif file_type in ("py", "qasm"):
            self._intro.download(name, (script(run) if file_type == "py" else self._qasm).encode())

    def _refuse(self, message: str) -> None:
        self.lab.notify([message.rstrip(".") + "."])


def _shortened(text: str) -> str:
    return text if len(text) <= _CHARACTERS_SHOWN else f"{text[:_CHARACTERS_SHOWN]}\n… and more in the file"
