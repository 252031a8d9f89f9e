import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.expressions import linear, older_grammar, syntax
from cobre_hydro_cli.expressions.tree import ExpressionError
from tests.builders.constraint_edits import with_names
from tests.expressions.examples import FIRST_RELEASE, NEVER, spelt_out
from tests.support import build, diagnostics

NEWEST = targets.parse("0.23")


def errors_of(root, expression, minor):
    case = build(root, with_names(minor, spelt_out(expression)), f"0.{minor}")
    return [found for found in diagnostics(case, "--target", f"0.{minor}") if found["severity"] == "error"]


def form_of(text):
    return linear.Scope({"p": linear.of_parameter("p")}, NEWEST).form_of(syntax.parse_relation(text).left)


@pytest.mark.parametrize(("expression", "first"), FIRST_RELEASE.items())
def test_an_expression_is_accepted_from_its_first_release(tmp_path, expression, first):
    earlier = [minor for minor in targets.VERIFIED if minor < first]
    if earlier:
        assert errors_of(tmp_path / "before", expression, earlier[-1])
    if first != NEVER:
        assert errors_of(tmp_path / "first", expression, first) == []


def test_terms_are_multiplied_out_and_collected():
    form = form_of(spelt_out("2 * (G - S / 4 + 3) - G"))
    assert {str(variable): value.number for variable, value in form.coefficients.items()} == {
        "hydro_generation(11)": 1.0,
        "hydro_spillage(11)": -0.5,
    }
    assert form.constant.number == 6.0


@pytest.mark.parametrize(
    ("expression", "minor", "words"),
    [
        ("hydro_outflow_volume(11)", 18, "was added in release 0.23"),
        ("hydro_generaton(11)", 18, "Did you mean `hydro_generation`?"),
        ("0,5 * G", 18, "Write decimals with a point"),
        ("G\N{NO-BREAK SPACE}+ S", 18, "U+00A0"),
        ("G \N{LESS-THAN OR EQUAL TO} 5", 18, "plain characters `<=`"),
        ("G * 2", 18, "was added in release 0.19"),
        ("@pp * G", 18, "Did you mean `@p`?"),
        ("(" * 500 + "G" + ")" * 500, 23, "nested more than 100 levels"),
    ],
)
def test_the_finding_leads_to_the_cause(tmp_path, expression, minor, words):
    (found,) = errors_of(tmp_path, expression, minor)
    assert words in f"{found['message']} {found['help']}"


def test_a_variable_in_another_unit_is_not_suggested(tmp_path):
    (found,) = errors_of(tmp_path, "hydro_outflow_volum(11)", 18)
    assert "Did you mean" not in found["help"]


@given(st.lists(st.sampled_from([*"GS()+-*/,<=@0. e", "if(", "@p", "1e308", "bus=", "line_flow("]), max_size=12))
def test_any_text_is_either_read_or_refused(pieces):
    text = spelt_out("".join(pieces))
    try:
        assert form_of(text) != linear.LinearForm()
        older_grammar.check(syntax.parse_relation(text), {"p"}, targets.parse("0.18"))
    except ExpressionError as error:
        assert error.message and error.remedy
