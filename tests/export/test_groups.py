import regwidget as rw


def test_excluded_groups_are_named(table, rebuilds):
    d = rw.diagnose("y ~ x1", table).without("r01", groups=[2, 5], by="site", reason="flooded")
    assert 'd.without(["r01"], groups=[2, 5], by="site", reason="flooded")' in d.to_code()
    assert "Exclude site 2 and 5 (10 cases), and r01: flooded" in d.to_html(findings=False)
    rebuilds(d, d.to_code(), table=table)


def test_all_cases_of_a_models_own_group_are_that_group(table, rebuilds):
    d = rw.diagnose("y ~ x1 + (1 | site)", table).without(table.site == 3)
    assert 'd.without(groups=[3], by="site")' in d.to_code()
    rebuilds(d, d.to_code(), table=table)


def test_a_group_with_a_case_restored_is_no_longer_named(table, rebuilds):
    first = table.index[table.site == 2][0]
    d = rw.diagnose("y ~ x1", table).without(first).without(groups=[2, 5], by="site").restore(first)
    assert "groups=[5]" in d.to_code()
    assert len(rebuilds(d, d.to_code(), table=table).excluded) == 9
