// Fails on CSS or JavaScript that Safari 16.0 lacks, by MDN's data, unless it has a fallback.
// `node compat.mjs FILE...` checks only these files. Syntax is left to esbuild, which has the same target.
//
// A fallback in CSS is an earlier declaration of the same property, or `@supports` round the newer one.
// In a script it is a test by `typeof` or `in`, in the condition of the `if` or `?:` round the use.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import * as css from "css-tree";
import ts from "typescript";

const SAFARI = 16.0;
const root = fileURLToPath(new URL("..", import.meta.url));
const data = createRequire(import.meta.url)("@mdn/browser-compat-data");

/** What Safari 16.0 has only in part or not at all, and why that does no harm. */
const HARMLESS = {
  "api.CanvasRenderingContext2D.font": "a weight cannot be read back, and none is",
  "api.KeyboardEvent.isComposing": "false at the key that ends a composition, which keyCode then tells",
  "api.Window.devicePixelRatio": "it ignores the page's zoom, so points are then less sharp",
  "css.at-rules.page": "a printed report has the printer's margins",
  "css.properties.accent-color": "the contrast is not corrected, and needs no correction",
  "css.properties.break-after.avoid": "a printed heading may be the last line of its page",
  "css.properties.outline": "its corners are square",
};

const entry = (path) =>
  path.reduce((node, key) => (node && Object.hasOwn(node, key) ? node[key] : null), data);

function isSupported(path, prefix) {
  const statements = entry(path)?.__compat?.support.safari;
  if (!statements || HARMLESS[path.join(".")]) return true;
  const number = (version) => Number.parseFloat(String(version).replace("≤", ""));
  return [statements]
    .flat()
    .filter((one) => !one.flags && !one.partial_implementation && !one.alternative_name)
    .filter((one) => one.prefix === prefix)
    .some((one) => number(one.version_added) <= SAFARI && !(number(one.version_removed) <= SAFARI));
}

const lacking = (paths) => paths.filter((path) => !isSupported(path)).map((path) => path.join("."));

/** MDN files a function under its type, or under that type's own. */
function functionPath(name) {
  const { types } = data.css;
  if (types[name]) return [["css", "types", name]];
  return Object.keys(types).map((type) => ["css", "types", type, name]);
}

function lackingInDeclaration(declaration) {
  const [, prefix, property] = /^(-webkit-)?(.*)$/s.exec(declaration.property);
  const own = ["css", "properties", property];
  const paths = [];
  css.walk(declaration.value, ({ type, name, unit }) => {
    if (type === "Identifier") paths.push([...own, name], ["css", "types", "global_keywords", name]);
    if (type === "Function") paths.push([...own, name], ...functionPath(name));
    if (type === "Dimension") paths.push(["css", "types", "length", unit]);
  });
  // MDN has the values of a prefixed property as prefixed or not, with no rule.
  if (prefix) return isSupported(own, prefix) || isSupported(own) ? [] : [own.join(".")];
  return isSupported(own) ? lacking(paths) : [own.join(".")];
}

/** `context` is css-tree's: a whole sheet, or the declarations of a `style` attribute. */
function checkCss(text, report, context = "stylesheet") {
  const tree = css.parse(text, { context, positions: true, parseCustomProperty: true });
  css.walk(tree, function (node) {
    const say = (features) => {
      for (const feature of features) report(node.loc.start.line, feature);
    };
    const { type, name } = node;
    if (type === "Atrule" && name === "supports") return css.walk.skip;
    if (type === "Atrule") say(lacking([["css", "at-rules", name]]));
    if (type === "Feature") say(lacking([["css", "at-rules", node.kind, name]]));
    if (type === "FeatureRange" && node.kind === "media")
      say(lacking([["css", "at-rules", "media", "range_syntax"]]));
    if (type === "FeatureFunction") say([`${node.feature}() in a query`]);
    if (/^Pseudo/.test(type)) say(lacking([["css", "selectors", name]]));
    // css-tree does not parse a nested rule that lacks an ampersand.
    const nested = /^(Rule|Atrule|Raw)$/.test(type) && this.rule && !this.declaration;
    if (nested) say(lacking([["css", "selectors", "nesting"]]));
    if (type === "Declaration") {
      const siblings = (this.block ?? tree).children.toArray();
      const earlier = siblings.slice(0, siblings.indexOf(node));
      const isFallback = (one) =>
        one.property?.replace(/^-webkit-/, "") === node.property && !lackingInDeclaration(one).length;
      if (!earlier.some(isFallback)) say(lackingInDeclaration(node));
    }
  });
}

/** Declarations in a string of a script, such as an inline style. */
function checkString(text, report) {
  for (const [declaration] of text.matchAll(/(?<=^|[;"'{]\s*)[a-z-]{3,}:[^;"'}]+/g))
    checkCss(declaration, (_, feature) => report(feature), "declarationList");
}

function checkPython(text, report) {
  if (!/style\s*=|<style/.test(text)) return;
  const code = text.replace(/""".*?"""/gs, (block) =>
    /style/.test(block) ? block : block.replace(/./g, ""),
  );
  for (const [index, line] of code.split("\n").entries()) {
    // A style is a string, or a dictionary of them.
    const joined = line.replace(/"([a-z-]+)": "/g, '"$1:');
    checkString(joined, (feature) => report(index + 1, feature));
  }
}

const dashed = (name) =>
  name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`).replace(/^webkit/, "-$&");

/** The names that MDN may file a member under: those of its type, and of all that the type extends. */
function ownersOf(type) {
  if (type.isUnionOrIntersection()) return type.types.flatMap(ownersOf);
  const name = (type.symbol?.name ?? "").replace(/^Readonly|Constructor$/, "");
  const bases = (type.target ?? type).getBaseTypes() ?? [];
  return [/^(Big)?(Ui|I|Floa)n?t\d+\w*Array$/.test(name) ? "TypedArray" : name, ...bases.flatMap(ownersOf)];
}

const EVENT_TARGETS = ["Element", "HTMLElement", "Document", "Window"];

/** The paths in MDN's data of what this node of a script uses. */
function pathsOf(node, checker, isBuiltIn) {
  const parent = node.parent;
  if (ts.isPropertyAccessExpression(node) && isBuiltIn(node.name)) {
    const name = node.name.text;
    const owners = ownersOf(
      checker.getApparentType(checker.getTypeAtLocation(node.expression).getNonNullableType()),
    );
    const holder = node.expression.getText();
    const builtIns = [...owners, holder].map((owner) => ["javascript", "builtins", owner, name]);
    return [["api", holder, `${name}_static`], ...owners.map((owner) => ["api", owner, name]), ...builtIns];
  }
  if (ts.isIdentifier(node) && parent.name !== node && isBuiltIn(node))
    return [["api"], ["api", "Window"], ["javascript", "builtins"]].map((path) => [...path, node.text]);
  if (ts.isStringLiteral(node) && /addEventListener$/.test(parent.expression?.getText() ?? ""))
    return EVENT_TARGETS.map((owner) => ["api", owner, `${node.text}_event`]);
  if (ts.isJsxOpeningLikeElement(node)) return [["html", "elements", node.tagName.getText()]];
  if (ts.isJsxAttribute(node)) {
    const [tag, name] = [parent.parent.tagName.getText(), node.name.getText().toLowerCase()];
    if (!entry(["html", "elements", tag])) return [];
    const events = EVENT_TARGETS.map((owner) => ["api", owner, `${name.replace(/^on/, "")}_event`]);
    return [
      ["html", "global_attributes", name],
      ["html", "elements", tag, name],
      ...(/^on/.test(name) ? events : []),
    ];
  }
  return [];
}

/** As `element.style.name = value` or `style={{ name: value }}` sets it. A computed value is left out. */
function declarationOf(node) {
  const assigned = ts.isBinaryExpression(node) && /(^|\.)style$/.test(node.left.expression?.getText() ?? "");
  const listed = ts.isPropertyAssignment(node) && node.parent.parent.parent?.name?.getText() === "style";
  if (listed) return [node.name.text, node.initializer];
  return assigned && node.operatorToken.kind === ts.SyntaxKind.EqualsToken
    ? [node.left.name?.text, node.right]
    : [];
}

function isGuarded(node, feature) {
  const name = feature
    .split(".")
    .at(-1)
    .replace(/_static$/, "");
  const test = new RegExp(`typeof [\\w.]*\\b${name}\\b|"${name}" in `);
  const condition = (one) =>
    ts.isIfStatement(one) ? one.expression : ts.isConditionalExpression(one) && one.condition;
  return ts.findAncestor(node, (one) => condition(one) && test.test(condition(one).getText()));
}

function checkScripts(paths, reporter) {
  const { config } = ts.readConfigFile(join(root, "js/tsconfig.json"), ts.sys.readFile);
  config.compilerOptions.lib = ["ESNext", "DOM", "DOM.Iterable"];
  const { options } = ts.convertCompilerOptionsFromJson({ ...config.compilerOptions, allowJs: true }, root);
  const program = ts.createProgram(paths, options);
  const checker = program.getTypeChecker();
  const isBuiltIn = (name) =>
    checker
      .getSymbolAtLocation(name)
      ?.declarations?.some((one) => program.isSourceFileDefaultLibrary(one.getSourceFile()));
  for (const path of paths) {
    const file = program.getSourceFile(path);
    const visit = (node) => {
      if (ts.isTypeNode(node)) return;
      const say = (feature) =>
        reporter(path)(file.getLineAndCharacterOfPosition(node.getStart()).line + 1, feature);
      for (const feature of lacking(pathsOf(node, checker, isBuiltIn)))
        if (!isGuarded(node, feature)) say(feature);
      const [property, value] = declarationOf(node);
      if (property)
        checkString(`${dashed(property)}:${ts.isStringLiteralLike(value) ? value.text : "0"}`, say);
      if (ts.isLiteralExpression(node) || ts.isTemplateLiteralToken(node)) {
        checkString(node.text, say);
        // esbuild leaves this to fail when it runs.
        if (/\(\?<[=!]/.test(node.text)) say("javascript.regular_expressions.lookbehind_assertion");
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
  }
}

function* filesIn(folder) {
  for (const one of readdirSync(folder, { withFileTypes: true }))
    if (one.isDirectory()) yield* filesIn(join(folder, one.name));
    else yield join(folder, one.name);
}

const named = process.argv.slice(2).map((path) => resolve(path));
const shipped = () =>
  ["js/src", "regwidget", "scripts/website"]
    .flatMap((folder) => [...filesIn(join(root, folder))])
    .filter((path) => !path.startsWith(join(root, "regwidget/static")));
const files = named.length ? named : shipped();
const faults = new Set();
const reporter = (path) => (line, feature) => faults.add(`${relative(root, path)}:${line}: ${feature}`);

for (const path of files) {
  if (path.endsWith(".css")) checkCss(readFileSync(path, "utf8"), reporter(path));
  if (path.endsWith(".py")) checkPython(readFileSync(path, "utf8"), reporter(path));
}
checkScripts(
  files.filter((path) => /\.(tsx?|js)$/.test(path)),
  reporter,
);

if (faults.size) {
  console.error(
    `Safari ${SAFARI} lacks these. Do without them, or give a fallback:\n${[...faults].join("\n")}`,
  );
  process.exitCode = 1;
}
