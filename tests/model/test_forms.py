"""A model is the same whichever form it comes in, and a message's hint works when followed."""

import math
import pickle
import re

import notation_cases
import numpy as np
import pytest
import sympy as sp

import epilib as epi
from epilib.model.names import key

PARAMS, START = {"beta": 0.3, "gamma": 0.1}, {"S": 999, "I": 1, "R": 0}
FLOWS = [(None, "S", "A"), ("S", "I", "beta*S*I/N"), ("I", "R", "gamma*I"), ("I", None, "mu*I")]


def infected_at_50(model, params=PARAMS, start=START):
    return epi.simulate(model, params, start, [0, 50]).final["I"]


@pytest.mark.parametrize(
    ("block", "rates"), notation_cases.BLOCKS, ids=range(len(notation_cases.BLOCKS))
)
def test_a_block_gives_the_rates_that_python_computes(block, rates):
    model = epi.Model(block)
    assert [key(state) for state in model.states] == list(rates)
    for values, expected in notation_cases.samples(*rates.values()):
        found = model.rhs.xreplace({s: sp.Float(values[key(s)]) for s in model.rhs.free_symbols})
        assert [float(rate) for rate in found] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("block", "says"), notation_cases.BAD_BLOCKS, ids=lambda text: text[:30])
def test_a_bad_block_names_its_fault(block, says):
    with pytest.raises(epi.InputError, match=re.escape(says)):
        epi.Model(block)


@pytest.mark.parametrize(
    "equations",
    [
        notation_cases.SIR_BLOCKS[0],
        notation_cases.SIR_BLOCKS[-1],
        {"dS/dt": "-beta S I/N", "I'": "beta S I/N - γ I", r"\dot{R}": r"\gamma I", "N": "S+I+R"},
    ],
)
def test_each_form_gives_the_known_epidemic(equations):
    assert infected_at_50(epi.Model(equations)) == pytest.approx(197.12951, abs=1e-5)


def test_t_is_the_time_only_when_it_is_said_to_be():
    assert epi.Model({"x": "-t*x"}).bind({"t": 2}).rates(5, [1]) == [-2]
    for model in (epi.Model({"x": "-t*x"}, time="t"), epi.Model("dx/dt = -t x")):
        assert model.bind({}).rates(5, [1]) == [-5]
        with pytest.raises(epi.InputError, match="t is the time, which takes no value"):
            model.bind({"t": 1})
    with pytest.raises(epi.InputError, match='make the model with time="t"'):
        epi.Model({"x": "-t*x"}).bind({})
    with pytest.raises(epi.InputError, match="t is the time, so it needs no equation"):
        epi.Model({"x": "-t*x", "t": 1}, time="t")


def test_pi_is_the_constant_only_inside_an_angle_and_without_a_value():
    season = epi.Model({"x": "cos(omega*t)"}, where={"omega": "2*pi/365"}, time="t")
    assert season.bind({}).rates(365 / 2, [1]) == pytest.approx([-1])
    with pytest.warns(UserWarning, match="pi has a value of your own"):
        assert season.bind({"pi": 1}).rates(365, [1]) == pytest.approx([math.cos(2)])
    recruited = epi.Model({"x": "pi + cos(pi)"})
    with pytest.raises(epi.InputError, match=r"parameter pi.*math.pi"):
        recruited.bind({})
    assert recruited.bind({"pi": math.pi}).rates(0, [1]) == pytest.approx([math.pi - 1])


def test_a_named_comparison_can_be_a_condition():
    model = epi.Model("x' = ifelse(on, 2, 3)\non = 1 < t < 2")
    assert [model.rhs[0].subs(model.time, t) for t in (0, 1.5, 3)] == [3, 2, 3]
    assert pickle.loads(pickle.dumps(model)) == model


def test_contact_rates_of_eleven_groups_stay_apart():
    model = epi.Model({"x": "C_1_11 - C_11_1"})
    assert model.bind({"C_1_11": 5, "C_{11,1}": 2}).rates(0, [1]) == [3]


def test_two_spellings_of_a_name_must_agree():
    model = epi.Model({"I1": "-beta1*I1"})
    assert model.bind({"beta1": 2, "β₁": 2}).values == (2,)
    assert model.bind(dict.fromkeys(model.parameters, 0) | {"beta1": 2}).values == (2,)
    with pytest.raises(epi.InputError, match="beta1 and beta_1 are two spellings"):
        model.bind({"beta1": 2, "beta_1": 3})
    with pytest.raises(epi.InputError, match="two spellings"):
        epi.simulate(model, {"beta1": 2}, {"I1": 1, "I_1": 2}, [0, 1])


def test_letters_run_together_get_a_hint_that_works():
    text = "dS/dt = −βSI/N\ndI/dt = βSI/N − γI\ndR/dt = γI\nN = S + I + R"
    with pytest.raises(epi.InputError) as error:
        infected_at_50(epi.Model(text))
    hints = re.findall(
        r"(\w+) was read as one name; for a product, write ([\w*]+)", str(error.value)
    )
    assert hints == [("betaSI", "beta*S*I"), ("gammaI", "gamma*I")]
    mended = text.replace("βSI", hints[0][1]).replace("γI", hints[1][1])
    assert infected_at_50(epi.Model(mended)) == pytest.approx(197.12951, abs=1e-5)
    assert epi.Model({"I": "βI*I"}).bind({"βI": 2}).rates(0, [3]) == [6]


def test_keys_meant_as_rates_are_named_as_the_cause():
    rates = {"dS": "-beta*S*I", "dI": "beta*S*I - gamma*I"}
    with pytest.raises(epi.InputError, match=r"key 'dS' was read as a state.*write the key as 'S'"):
        infected_at_50(epi.Model(rates))
    with pytest.raises(epi.InputError, match="key 'dS' was read as a state"):
        epi.Model(rates, new_infections={"I": "beta*S*I"})


@pytest.mark.parametrize(
    ("block", "params", "says"),
    [
        ("x' = e^(-k)", {"k": 1}, r"write exp\(x\)"),
        ("x' = -k x\nk = 2", {"k": 1}, "defines k by a formula"),
        ("x' = -k x", {"k": 1, "x": 2}, "belongs in the start"),
    ],
)
def test_a_value_in_the_wrong_place_is_explained(block, params, says):
    with pytest.raises(epi.InputError, match=says):
        epi.Model(block).bind(params)


def test_a_pandas_series_gives_values():
    pd = pytest.importorskip("pandas")
    found = infected_at_50(epi.Model(notation_cases.SIR), pd.Series(PARAMS), pd.Series(START))
    assert found == pytest.approx(197.12951, abs=1e-5)


def test_flows_give_the_equations_and_the_new_infections():
    model = epi.Model.from_flows(FLOWS, where={"N": "S + I + R"}, infected=["I"])
    assert model == epi.Model(
        {"S": "A - beta*S*I/N", "I": "beta*S*I/N - gamma*I - mu*I", "R": "gamma*I"},
        where={"N": "S + I + R"},
        new_infections={"I": "beta*S*I/N"},
    )


def test_progression_and_arrivals_are_not_new_infections():
    flows = [("S", "E", "b*S*I"), ("V", "E", "c*V*I"), ("E", "I", "k*E"), (None, "I", "m*I")]
    model = epi.Model.from_flows(flows, infected=["E", "I"])
    assert dict(model.new_infections) == {"E": model.expression("b*S*I + c*V*I"), "I": 0}


def test_flows_survive_substitution_and_pickling():
    model = epi.Model.from_flows(FLOWS, where={"N": "S + I + R"}).substitute({"gamma": "1/D"})
    I, R, D = model.symbols("I R D")
    assert len(model.flows) == 4
    assert model.flows[2] == (I, R, I / D)
    assert pickle.loads(pickle.dumps(model)).flows == model.flows
    assert model.eliminate("R", "1 - S - I").flows == ()


def test_flows_that_cancel_keep_their_parameter():
    model = epi.Model.from_flows([(None, "x", "mu*x"), ("x", None, "mu*x")])
    assert model.bind({"mu": 2}).evaluate([model.flows[0].rate], 0, [3]) == [6]
    assert model.substitute({"mu": "2*k"}).parameters == (sp.Symbol("k"),)


@pytest.mark.parametrize(
    ("flows", "infected", "says"),
    [
        ([("S", "I")], [], "must be .source, target, rate."),
        ([("S", "S", "k")], [], "ends where it starts"),
        ([("S", "I", "k +")], [], "flow from S to I"),
        ([("S", "2I", "k")], [], "not a name"),
        ([("S", "I", "k")], ["J"], "'J' is not a state"),
        ([], [], "from 1 to"),
    ],
)
def test_a_bad_flow_names_its_fault(flows, infected, says):
    with pytest.raises(epi.InputError, match=says):
        epi.Model.from_flows(flows, infected=infected)


def test_rates_take_a_time_and_parameters_of_any_numerical_type():
    system = epi.Model({"x": "-k*t*x"}, time="t").bind({"k": 3})
    for time in (2, 2.0, np.float64(2), np.float32(2), np.int64(2), np.array(2.0)):
        assert system.rates(time, [5]).tolist() == [-30]
    assert system.replace({"k": 1}).rates(2, [5]).tolist() == [-10]
    assert system.replace({"k": [1, 2]}).rates(2, [[5, 5]]).tolist() == [[-10, -20]]
