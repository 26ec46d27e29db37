"""Files, tables and labels."""

from .following import table_of, way


def written(cell):
    """Code for the text of a file in which y is written by that expression of its value, `v`."""
    return f"text = 'x;y\\n' + ''.join(f'{{x}};' + {cell} + '\\n' for x, v in zip(t.m, t.y * 100)); "


def thousands(gap):
    text = written(f"f'{{v:,.1f}}'.replace(',', {gap!r}).replace('.', ',')")
    says = r"Read the file with (thousands=.*?)\. If it is"
    return way(
        text + "D('y ~ x', read(text, sep=';'))",
        says,
        "D('y ~ x', read(text, sep=';', **eval('dict(' + r'''«1» '''.replace(' and ', ', ') + ')')))",
    )


test_files = table_of(
    *map(thousands, [" ", "'", "\xa0", "\u202f", "’"]),
    way(
        written("f'{v:,.1f}'") + "D('y ~ x', read(text, sep=';'))",
        r"Read the file with (thousands=',')\.",
        "D('y ~ x', read(text, sep=';', «1»))",
    ),
    way(
        written("f'{v:,.0f}'") + "D('y ~ x', read(text, sep=';'))",
        r"with (thousands=',') or (decimal=','), whichever",
        "D('y ~ x', read(text, sep=';', «1»))",
        "D('y ~ x', read(text, sep=';', «2»))",
    ),
    way(
        written("f'{v:,.1f}'.translate({44: 46, 46: 44})") + "D('y ~ x', read(text, sep=';'))",
        r"with (decimal=',') and (thousands='\.')",
        "D('y ~ x', read(text, sep=';', «1», «2»))",
    ),
    way(
        written("f'${v:.1f}'") + "D('y ~ x', read(text, sep=';'))",
        r"replace the signs with (\S+), and convert it with (\S+)\.",
        "u = read(text, sep=';'); D('y ~ x', u.assign(y=«2»(u.y«1»('$', ''))))",
    ),
    way(
        written("f'{v:.1f} kg'") + "D('x ~ y', read(text, sep=';'))",
        r"Remove the units with (\S+), and convert it with (\S+)\.",
        "u = read(text, sep=';'); D('x ~ y', u.assign(y=«2»(u.y«1»(' kg', ''))))",
    ),
    way(
        "text = spoilt('x', 'gone').to_csv(); D(data=read(text))",
        r"read the file with (na_values=\[.*?\])",
        "D(data=read(text, «1»))",
    ),
    way(
        "text = spoilt('g', '?').to_csv(); D('y ~ g', read(text))",
        r"as a level.*(na_values=\[.*?\])",
        "D('y ~ g', read(text, «1»))",
    ),
    way(
        "text = t.to_csv() * 2; D(data=read(text))",
        "remove those lines",
        "D(data=read(t.to_csv() + t.to_csv(header=False)))",
    ),
    way(
        "text = 'Survey of 2020\\n' + t.to_csv(); D(data=read(text))",
        r"a title seems.*with (header=\d+)",
        "D(data=read(text, «1»))",
    ),
    way(
        "text = 'Survey\\n' + t.to_csv(sep=';'); D(data=read(text))",
        r"with (header=\d+, sep=';')",
        "D(data=read(text, «1»))",
    ),
    *(
        way(
            f"text = t.to_csv(sep={sep!r}, index=False); D(data=read(text))",
            r"in one column.*with (sep=.*')\.",
            "D(data=read(text, «1»))",
        )
        for sep in ";\t |"
    ),
    way(
        "text = t.to_csv().encode('utf-16'); D(data=read(text, encoding='latin-1'))",
        r"Read it with (encoding='utf-16')",
        "D(data=read(text, «1»))",
    ),
    way(
        "text = t[['y', 'x', 'z']].to_csv(header=False, index=False); D(data=read(text))",
        r"with (header=None) and names=",
        "D(data=read(text, «1», names=['y', 'x', 'z']))",
    ),
    way(
        "text = 'y,x,z,w\\n' + t[['y', 'x', 'z', 'w']].assign(end='').to_csv(header=False, index=False); "
        "D(data=read(text))",
        r"read the file with (index_col=False)",
        "D(data=read(text, «1»))",
    ),
    way(
        "text = t.assign(on=pd.date_range('2020', periods=48)).to_csv(); D('y ~ on', read(text))",
        r"Convert it with (\S+), or read the file with (parse_dates=\S+)\.",
        "D('y ~ on', read(text, «2»))",
        "u = read(text); D('y ~ on', u.assign(on=«1»(u['on'])))",
    ),
)

test_tables = table_of(
    way(
        "rw.diagnose('y ~ x', 'survey.csv')",
        r"Use (pandas.read_csv)\('survey.csv'\)",
        "import io; D(data=«1»(io.StringIO(t.to_csv())))",
    ),
    way(
        "rw.diagnose('y ~ x', {'y': [1, 2, 4, 3], 'x': [1, 2]})",
        "one value for each row",
        "rw.diagnose('y ~ x', {'y': [1, 2, 4, 3], 'x': [1, 2, 3, 4]})",
    ),
    way(
        "u = t.assign(m=t.m.astype(str)); D('y ~ m', u)",
        r"meant as a number, convert it with (\S+)\.",
        "D('y ~ m', u.assign(m=«1»(u.m)))",
    ),
    way(
        "u = t.assign(dose=t.dose.astype(str)); D('y ~ dose', u)",
        r"Convert it with (\S+)\. If it is meant as a factor, write (\S+)\.",
        "D('y ~ dose', u.assign(dose=«1»(u.dose)))",
        "D('y ~ «2»', u)",
    ),
    way("D('y ~ log(g)')", "Use a numeric column", "D('y ~ log(x)')"),
    *(
        way(
            f"u = spoilt('site', {odd!r}); u.loc[6, 'site'] = 'A a'; D('y ~ site', u)",
            r"clean the column with (.*\))\.",
            "D('y ~ site', u.assign(site=u.site«1»))",
        )
        for odd in ["a A", " A a ", "A  a", "Aa", "A\xa0a", "Ａ a"]
    ),
    way(
        "u = t.rename(columns={'z': 'x'}); rw.diagnose('y ~ x', u)",
        "Rename or drop all but one",
        "D('y ~ x', u.loc[:, ~u.columns.duplicated()])",
    ),
    way("D(add={'x': t.x + 1j})", "Use its real part", "D(add={'x': np.real(t.x + 1j)})"),
    way(
        "u = t.assign(x=[[a, a * a] for a in t.x]); D(data=u)",
        "a column of its own",
        "D(data=u.assign(x=u.x.str[0], z=u.x.str[1]))",
    ),
    way("D(data=t[t.x > 99])", "check the filter", "D(data=t[t.x > 2])"),
    way(
        "u = t.assign(x=t.x.where(t.day < 3), z=t.z.where(t.day > 3)); D(data=u)",
        "Leave out the emptiest column",
        "D('y ~ z', u)",
    ),
    way("D(data=spoilt('x', np.inf))", "set them to NaN", "D(data=spoilt('x', np.nan))"),
    way("D('y ~ x:z', add={'x': t.x * 1e200, 'z': t.z * 1e200})", "Rescale its variables", "D('y ~ x:z')"),
    way("D('y ~ x + g', t[t.g == 'a'])", "cannot be a term. Leave it out", "D('y ~ x', t[t.g == 'a'])"),
    way(
        "u = t[['y', 'x', 'day']]; D('y ~ .', u)",
        r"number the rows. Leave it out with '(.*?)', or .* with (labels='\w+')",
        "D('y ~ . «1»', u)",
        "D('y ~ .', u, «2»)",
    ),
    way(
        "u = t[['y', 'x']].assign(who='no' + t.day.astype(str)); D('y ~ x + who', u)",
        r"as an ID has. Leave it out with '(.*?)', or .* with (labels='\w+')",
        "D('y ~ x + who «1»', u)",
        "D('y ~ x', u, «2»)",
    ),
    way(
        "u = t[['y', 'x', 'z']]; D(data=pd.concat([u, u.sum().to_frame('all').T]))",
        "leave it out of the table",
        "D(data=u)",
    ),
    way("D(weights='z')", "Correct those values, or leave out the rows", "D(data=t[t.z > 0], weights='z')"),
    way(
        "D(weights=t.w.to_numpy()[:40])",
        "Give one for each row",
        "D(weights=t.w.to_numpy())",
        "D(weights=t.w)",
    ),
    way(
        "w = t.w.set_axis(t.day + 100); D(weights=w)",
        r"or pass (\.to_numpy\(\))",
        "D(weights=w«1»)",
        "D(weights=w.set_axis(t.index))",
    ),
)

test_labels = table_of(
    way("D().without(t[t.x > 8])", r"Its labels are its (\.index)", "D().without(t[t.x > 8]«1»)"),
    way(
        "D().without([True, False])",
        "a boolean Series by label",
        "D().without(t.x > 8)",
        "D().without((t.x > 8).to_numpy())",
    ),
    way("d = D(data=spoilt('x', np.nan)); d.without([4, 5])", "Take it off the list", "d.without([4])"),
    way("D().without(groups=['A'])", r"as (by='site')", "D().without(groups=['A'], «1»)"),
    way(
        "D().without([3], by='site')",
        r"as in without\(groups=\[...\], (by='site')",
        "D().without(groups=['A'], «1»)",
    ),
    way("d = D().without([3]); d.restore([4])", r"See (\.excluded)", "d.restore(d«1».index)"),
    way("D().without(t.index)", "no cases to fit the model to. Leave out fewer", "D().without(t.index[4:])"),
    way(
        "D().without(t.index[3:])", "3 cases for 3 coefficients.* Leave out fewer", "D().without(t.index[4:])"
    ),
)
