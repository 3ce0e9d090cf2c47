from support.reports import frame


def test_published_orders_and_claims(run, cli):
    run("wfg", "--problems", "wfg4", "--objectives", 2, "--seeds", 5, "--algorithms", "nsga2,random")
    pairs = frame(cli("compare", "results/wfg", "--format", "csv")).query("verdict != 'not run'")
    assert pairs[["table", "better", "worse", "verdict"]].to_numpy().tolist() == [
        [t, "nsga2", "random", "agrees"] for t in ("III", "IV")
    ]
    run("mesh-sort", "--problems", "zdt4", "--seeds", 4)
    assert "9.0985" in cli("compare", "results/mesh-sort").out
    run("cspso", "--problems", "dtlz2", "--seeds", 4, "--algorithms", "cspso s=0.25,cspso s=0.45")
    claims = frame(cli("compare", "results/cspso", "--format", "csv")).set_index("Claim")["Verdict"]
    assert claims["Low S loses diversity (HV)"] == "holds"
