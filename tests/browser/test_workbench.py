"""A visitor's own problem."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect

from sbqs_lab.basics._display import number
from sbqs_lab.models import OwnEquations, OwnHamiltonian
from tests.browser.visitor import link

pytestmark = pytest.mark.browser

MARKUP = '<img id=intruder src=x onerror="window.intruded = 1"><b id=intruder>'


def shows_the_run_of_its_address(visitor, model):
    """The page chooses the steps, and writes them into the address."""
    shown = visitor.settle().figure("error").inner_text()
    return shown == number(model(**visitor.experiment().parameters).run().error)


def test_an_error_stands_beside_its_cause_and_keeps_the_result_and_the_input(visit):
    visitor = visit(link("OwnHamiltonian", steps=OwnHamiltonian.steps))
    visitor.text_area("Hamiltonian").fill("0.5*X + Z")
    visitor.text_area("Collapse operators").fill("sqrt(0.2)*M")
    good = number(OwnHamiltonian(hamiltonian="0.5*X + Z", collapse="sqrt(0.2)*M").run().error)
    expect(visitor.figure("error")).to_have_text(good)
    plotted = visitor.settle().until(lambda: len(visitor.plotted()) == 1 and visitor.plotted())

    field = visitor.text_area("Collapse operators")
    field.fill("sqrt(0.2)*MQ")
    expect(visitor.find(".problem", has_text="last settings that worked")).to_contain_text("Collapse operators:")
    expect(field).to_have_attribute("aria-invalid", "true")
    expect(visitor.text_area("Hamiltonian")).to_have_attribute("aria-invalid", "false")
    expect(field).to_have_value("sqrt(0.2)*MQ")
    expect(visitor.settle().figure("error")).to_have_text(good)
    assert visitor.plotted() == plotted

    field.fill("sqrt(0.2)*M")
    visitor.select("Protocol", "eswap")
    expect(visitor.find('.top:has(select[aria-label="Protocol"]) ~ .problem')).to_contain_text(
        "use the balanced protocol"
    )


def test_a_typed_parameter_gets_a_slider_that_a_sweep_and_a_link_keep(visit):
    visitor = visit(link("OwnHamiltonian", {"sweep_points": 2}, hamiltonian="X", time=2, steps=100))
    visitor.text_area("Hamiltonian").fill("-X + g<Z>Z")
    expect(visitor.text_area("Parameters")).to_have_value("g = 1")
    expect(visitor.find(".reading svg").last).to_have_attribute("aria-label", r"+\,g\,\langle Z\rangle \,Z")
    visitor.settle().button("Choose the steps for me").first.click()
    expect(visitor.find(".problem")).to_have_count(0)

    visitor.type("g", "pi/2")
    expect(visitor.field("g")).to_have_value("1.5708")
    (end := visitor.find('input[aria-label="g, to"]')).fill("3")
    end.press("Enter")
    expect(visitor.slider("g")).to_have_attribute("max", "3")
    visitor.slider("g").press("End")
    expect(visitor.text_area("Parameters")).to_have_value("g = 3 from 0 to 3")
    visitor.until(lambda: visitor.experiment().parameters["parameters"] == "g = 3 from 0 to 3")
    visitor.until(lambda: shows_the_run_of_its_address(visitor, OwnHamiltonian))
    model = OwnHamiltonian(**visitor.experiment().parameters)
    expect(visitor.figure("error")).to_have_text(error := number(model.run().error))

    visitor.tab("Sweep", "Sweep:").select("Up", "Steps")
    middle = 10 ** round(np.log10(model.steps))
    expect(visitor.field("Up from")).to_have_value(str(middle // 100))
    errors = np.log10(model.sweep({"steps": [middle // 100, middle * 100], "g": [0, 3]}).error)
    visitor.until(lambda: visitor.plotted()[0][0] == pytest.approx(errors.tolist(), abs=1e-5))

    again = visit("workbench#" + visitor.page.url.partition("#")[2])
    expect(again.figure("error")).to_have_text(error)
    expect(again.find('input[aria-label="g, to"]')).to_have_value("3")
    expect(again.find('select[aria-label="Across"]')).to_have_value("g")
    again.until(lambda: again.plotted() == visitor.plotted())


def test_uploads_become_text_with_every_digit(visit):
    visitor = visit(link("OwnHamiltonian", steps=OwnHamiltonian.steps))
    visitor.upload("Upload a Hamiltonian", "h.csv", "Title\r\n;0,5;−1i;fit\r\n;1i;0;\r\n".encode("utf-16"))
    expect(visitor.figure("error")).to_have_text(number(OwnHamiltonian(hamiltonian="[0.5 -i; i 0]").run().error))

    matrix, file = np.random.default_rng(0).normal(size=(64, 64)) / 50, io.BytesIO()
    np.save(file, matrix + matrix.T)
    visitor.type("Steps", 100)
    visitor.upload("Upload a Hamiltonian", "h.npy", file.getvalue())
    text = visitor.until(lambda: (text := visitor.experiment().parameters["hamiltonian"]).count("\n") == 63 and text)
    assert np.array_equal(OwnHamiltonian(hamiltonian=text).problem()["H"].full(), matrix + matrix.T)

    np.save(file := io.BytesIO(), np.eye(65))
    visitor.upload("Upload a Hamiltonian", "large.npy", file.getvalue())
    expect(visitor.find(".problem", has_text="The file was not read")).to_contain_text("64")
    visitor.upload("Upload a Hamiltonian", "empty.csv", b"")
    expect(visitor.find(".problem", has_text="The file was not read")).to_contain_text("no numbers")
    visitor.upload("Upload a Hamiltonian", "huge.csv", b"1,2\n" * 1_500_000)
    expect(visitor.find(".problem", has_text="The file was not read")).to_contain_text("5 MB")
    # The widget logs its refusal.
    assert "huge.csv" in visitor.complaints.pop()
    expect(visitor.text_area("Hamiltonian")).to_have_value(text)


def test_equations_are_typed_on_the_same_page_and_back_returns(visit):
    visitor = visit("workbench")
    visitor.button("Your equations").click()
    values = {"equations": "x' = -k*x(t - 1)", "initial": "x = 1", "parameters": "k = 1"}
    for name, text in values.items():
        visitor.text_area(OwnEquations.param[name].label).fill(text)
    visitor.until(lambda: values.items() <= visitor.experiment().parameters.items())
    visitor.until(lambda: shows_the_run_of_its_address(visitor, OwnEquations))
    visitor.text_area("Equations").fill("x' = -k*sin x")
    expect(visitor.find(".problem pre")).to_contain_text("^")
    visitor.page.go_back()
    expect(visitor.text_area("Equations")).to_have_value(OwnEquations.equations)
    visitor.page.go_back()
    expect(visitor.text_area("Hamiltonian")).to_have_value(OwnHamiltonian.hamiltonian)


def test_text_that_was_selected_is_replaced_though_the_server_has_changed_it_meanwhile(visit):
    visitor = visit("workbench")
    parameters = visitor.text_area("Parameters")
    parameters.select_text()
    edit = "(area) => { area.value += ' + kappa*Z'; area.dispatchEvent(new Event('input')) }"
    visitor.text_area("Hamiltonian").evaluate(edit)
    visitor.until(lambda: "kappa" in parameters.input_value())
    visitor.page.keyboard.insert_text("g = 2")
    assert parameters.input_value() == "g = 2"


@pytest.mark.parametrize("model", [OwnHamiltonian, OwnEquations])
def test_markup_stays_text(visit, model):
    visitor = visit(link(model.__name__, {"tab": "Export", "sweep_metric": MARKUP, MARKUP: 1}, protocol=MARKUP))
    visitor.button("Dismiss").click()
    for name in model()._system_values().keys() - {"time", "levels"}:
        field = visitor.text_area(model.param[name].label)
        field.fill(MARKUP)
        expect(field).to_have_attribute("aria-invalid", "true")
        expect(visitor.find(".problem", has_text=f"{model.param[name].label}: ")).to_be_visible()
        field.fill(f"{getattr(model, name)}\n# {MARKUP}")
        expect(field).to_have_attribute("aria-invalid", "false")
    expect(visitor.find("pre.code").first).to_contain_text(MARKUP)
    visitor.type("Time t", MARKUP)
    expect(visitor.page.locator("#intruder")).to_have_count(0)
    assert visitor.page.evaluate("window.intruded") is None


def test_a_value_that_the_page_proposes_does_not_hide_one_that_is_typed_meanwhile(visit):
    visitor = visit(link("OwnHamiltonian", hamiltonian="X", time=1))
    visitor.text_area("Hamiltonian").fill("g*X")
    visitor.text_area("Parameters").fill("g = 1.5")
    expect(visitor.field("g")).to_have_value("1.5")
    expect(visitor.settle().text_area("Parameters")).to_have_value("g = 1.5")


def test_a_name_in_doubt_is_a_question_under_its_field(visit):
    values = {"equations": "x'' = -x", "initial": "x = 1, x' = 0", "parameters": "", "time": 2, "steps": 10**6}
    visitor = visit(link("OwnEquations", **values))
    expect(visitor.figure("error")).to_have_text(good := number(OwnEquations(**values).run().error))
    (field := visitor.text_area("Equations")).fill("x'' = -4kx")
    expect(visitor.find(".problem", has_text="By kx")).to_contain_text("do you mean k*x?")
    expect(visitor.find(".problem", has_text="last settings that worked")).to_be_visible()
    expect(visitor.settle().figure("error")).to_have_text(good)
    expect(visitor.text_area("Parameters")).to_have_value("")
    top, button = field.bounding_box(), visitor.button("Write k*x").bounding_box()
    assert 0 < button["y"] - top["y"] < 120 and top["x"] <= button["x"] < top["x"] + top["width"]

    visitor.button("Write k*x").click()
    expect(field).to_have_value("x'' = -4k*x")
    expect(visitor.field("k")).to_have_value("1")
    meant = OwnEquations(**values | {"equations": "x'' = -4*x"})
    expect(visitor.figure("error")).to_have_text(number(meant.run().error))

    field.press("End")
    field.press_sequentially(" - gamma*x' + sinx", delay=60)
    visitor.find(".problem", has_text="By sinx").get_by_role("button", name="Keep sinx as a new parameter").click()
    expect(visitor.text_area("Parameters")).to_have_value("k = 1, gamma = 1, sinx = 1")
    expect(field).to_have_value("x'' = -4k*x - gamma*x' + sinx")
    expect(field).to_have_attribute("aria-invalid", "false")


def test_leftover_parameters_lose_their_sliders_and_leave_a_mode_alone(visit):
    visitor = visit(link("OwnHamiltonian", hamiltonian="a*X + b*Z", parameters="a = 1, b = 1", levels=3, time=1))
    visitor.type("a", 0.4)
    expect(visitor.text_area("Parameters")).to_have_value("a = 0.4 from 0 to 2, b = 1")
    visitor.text_area("Hamiltonian").fill("Z/2 + g*(a*P + a†*M)")
    expect(visitor.find(".reading")).to_contain_text("mode a of 3 levels")
    expect(visitor.slider("g")).to_be_visible()
    expect(visitor.slider("a").or_(visitor.slider("b"))).to_have_count(0)
    visitor.button("Remove b").click()
    expect(visitor.text_area("Parameters")).to_have_value("g = 1")


def test_a_field_reads_a_number_as_it_is_typed(visit):
    visitor = visit(link("OwnHamiltonian", hamiltonian="X", time=1))
    visitor.type("Steps", "1,000,000")
    visitor.until(lambda: visitor.experiment().parameters["steps"] == 10**6)
    visitor.type("Time t", "1,000")
    expect(visitor.find(".problem")).to_contain_text("could be 1000 or 1")
    visitor.type("Time t", "50%")
    expect(visitor.field("Time t")).to_have_value("0.5")
    expect(visitor.find(".problem")).to_have_count(0)


def test_the_table_of_terms_fades_for_as_long_as_the_text_cannot_be_read(visit):
    visitor = visit(link("OwnHamiltonian", {"tab": "Terms"}, hamiltonian="X + Z", time=1))
    for text, opacity in ("X + (", 0.3), ("X + Y", 1):
        visitor.text_area("Hamiltonian").fill(text)
        visitor.text_area("Hamiltonian").blur()
        visitor.until(lambda opacity=opacity: visitor.opacity(".tabulator") == pytest.approx(opacity))
