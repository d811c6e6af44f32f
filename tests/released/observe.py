"""What a release offers and answers. `language-1.json` is what commit b0e5596 printed for:

PYTHONPATH=<that commit>/src python tests/released/observe.py
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import paripassu as pp
from paripassu._cli import main
from paripassu._cli.commands import paripassu as command

NEW_WORDS = """then surplus lines losses only cede slide pc after swing basic lcm min max corridor
    correlation rank linear repair t group expenses payout where swissre mbbefd inherit derive
    retro less expense peel"""
CLAIMS = "3 claims 90 xs 0 sev lognorm 12 cv 2"
FILES = {
    "events.csv": "event_id,unit_id,rate,mean_loss,sd_indep,sd_corr,max_loss\n"
    "1,A,0.2,50,10,5,300\n1,B,0.2,20,4,2,100\n2,A,0.05,200,0,0,200\n",
    "years.csv": "year,event,unit,loss\n1,7,A,60\n1,7,B,20\n3,8,A,25\n4,9,B,5\n",
    "scenarios.csv": "A,B,p\n1,2,0.5\n4,0,0.3\n9,7,0.2\n",
    "policies.csv": "id,claims,limit,attachment\nP1,0.5,100,0\nP2,1.5,50,5\n",
    "policies.agg": 'agg All policies "policies.csv" sev lognorm 20 cv 2 poisson',
    "names.agg": "".join(f"let {x} = {k + 1}\n" for k, x in enumerate(NEW_WORDS.split()))
    + "port group "
    + " ".join(f"agg {x} 0.1 claims dsev [${x}] poisson" for x in NEW_WORDS.split())
    + f" cover correlation 20 xs 30 on {NEW_WORDS}",
    "treaties.agg": f"""let retention = 20
        driver K [0.8 1.3] [0.6 0.4]
        port Book
            agg A {CLAIMS} occurrence net of 50% po 30 xs $retention rol 20% mixed gamma 0.2
                counts by K plan 40
            agg B {CLAIMS} poisson aggregate net of 40 xs 50 deposit 6 counts by K plan 38
            agg C elt [[1 0.3 20] [2 0.1 70]]
                occurrence net of 40 xs 25 deposit 6 reinstatements 1 at 100% plan 12
            cover Stop 60 xs 130 deposit 4""",
    "assumed.agg": f"agg A {CLAIMS} occurrence ceded to 30 xs 20 aad 10 poisson",
    "driven.agg": f"""driver K gamma cv 0.2 port Book agg A {CLAIMS} poisson counts by K
        agg B 1 claim sev gamma 50 cv 0.1 fixed sizes by K at 50%""",
}
COMMANDS = [
    "price thick_thin --assets 20000 --roe 10%",
    "price study",
    "describe discrete",
    "compare tame --methods wang,dual,ph",
    "price events.csv",
    "describe events.csv --p 0.99",
    "price years.csv --years 5 --p 0.7",
    "describe scenarios.csv",
    "price policies.agg --table by-row",
    "price names.agg",
    "price treaties.agg --set retention=25",
    "price treaties.agg --table reinsurance",
    "describe assumed.agg --view gross,ceded,net --p 0.99",
    "price driven.agg --table stand-alone",
    "quote tame new_account",
]


def names():
    """Each public name's arguments, in order, and its attributes."""
    found = {}
    for module in (pp, pp.formulas, pp.plot):
        for name in module.__all__:
            if callable(one := getattr(module, name)) and not name.endswith(("Error", "Warning")):
                parameters = inspect.signature(one).parameters.values()
                found[f"{module.__name__}.{name}"] = {
                    "positional": [
                        x.name for x in parameters if x.kind < x.KEYWORD_ONLY and x.name[0] != "_"
                    ],
                    "keywords": [x.name for x in parameters if x.kind == x.KEYWORD_ONLY],
                    "attributes": [x for x in dir(one) if x[0] != "_" and inspect.isclass(one)],
                }
    return found


def flags():
    return {name: [x for p in one.params for x in p.opts] for name, one in command.commands.items()}


def answer(words):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        with contextlib.redirect_stdout(out := io.StringIO()):
            assert main([*words.split(), "--format", "json"]) == 0, words
    return json.loads(out.getvalue())


if __name__ == "__main__":
    answers = {words: answer(words) for words in COMMANDS}
    print(json.dumps({"names": names(), "flags": flags(), "answers": answers}))
