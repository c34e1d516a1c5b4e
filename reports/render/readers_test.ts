/** Opens the files in the programs that people will open them in. */
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import {
  AWKWARD,
  AWKWARD_NAMES,
  awkwardRuns,
  compareRun,
  otherRun,
  result,
} from "../_test_runs.ts";
import { domOf, outputOf, testNeeding } from "../../support/_test_tools.ts";
import { saveRun } from "../store/save.ts";

const LATEX = { pdflatex: ["pdflatex", "--version"], pdftotext: ["pdftotext", "-v"] };
/** Debian's, for which its pandas is installed. */
const PYTHON = "/usr/bin/python3";
const PLAIN = { figures: false };

async function saveAwkward(dir: string, options = {}) {
  for (const run of awkwardRuns()) await saveRun(dir, run, options);
}

async function typeset(dir: string, packages: string, body: string) {
  const source =
    `\\documentclass{article}\\usepackage{${packages}}\\begin{document}\n${body}\n\\end{document}`;
  Deno.writeTextFileSync(`${dir}/paper.tex`, source);
  const log = await outputOf(
    ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"],
    dir,
  );
  return { log, text: await outputOf(["pdftotext", "-layout", "paper.pdf", "-"], dir) };
}

testNeeding(
  { ...LATEX, booktabs: ["kpsewhich", "booktabs.sty"] },
  "the LaTeX tables compile, fit the page and keep names as text",
  async (dir) => {
    await saveAwkward(dir, PLAIN);
    const many = Array.from(
      { length: 150 },
      (_, i) => result(`e${i}`, 5, { workload: `w${i >> 6}` }),
    );
    await saveRun(`${dir}/long`, compareRun(many), PLAIN);
    const body = "\\begin{table}\\input{worst}\\end{table} \\input{results} \\input{fit} " +
      "\\input{long/results}";
    const { log, text } = await typeset(dir, "booktabs", body);
    assertEquals(log.match(/Overfull.*/g), null);
    // The default font encoding draws an underscore as a rule.
    for (
      const name of ["=1+1<img src=x>", "50%", "</svg><script>", "[U+65E5]", "[a]*b*|", "e149"]
    ) {
      assertStringIncludes(text, name);
    }
  },
);

testNeeding(
  { ...LATEX, pgfplots: ["kpsewhich", "pgfplotstable.sty"] },
  "pgfplots reads the CSV files",
  async (dir) => {
    await saveAwkward(`${dir}/odd`, PLAIN);
    await saveRun(dir, compareRun([result("buddy:search=scan", 17)]), PLAIN);
    const fit = { workload: "w", engine: "a", peakLiveBytes: 1, rust: "T<a, b>", candidate: 31 };
    await saveRun(dir, otherRun("fit", { fit: [fit] }), PLAIN);
    const body = [["results", "ns_per_op"], ["odd/results.pgf", "ns_per_op"], ["fit", "candidate"]]
      .map(([file, column]) =>
        `\\pgfplotstableread[col sep=comma]{${file}.csv}\\data` +
        `\\pgfplotstablegetelem{0}{${column}}\\of\\data got \\pgfplotsretval.`
      );
    assertStringIncludes(
      (await typeset(dir, "pgfplotstable", body.join("\n"))).text,
      "got 17. got 10. got 31.",
    );
  },
);

testNeeding({ pandas: [PYTHON, "-c", "import pandas"] }, "pandas reads the CSV", async (dir) => {
  await saveAwkward(dir, PLAIN);
  const script = "import pandas, json; d = pandas.read_csv('results.csv'); print(json.dumps(" +
    "[list(d.engine), float(d.ns_per_op.sum()), list(d.select_dtypes(exclude='number'))]))";
  assertEquals(JSON.parse(await outputOf([PYTHON, "-c", script], dir)), [
    [`'${AWKWARD}`, ...AWKWARD_NAMES.slice(1)],
    360,
    ["workload", "engine", "cpu"],
  ]);
});

testNeeding({ R: ["Rscript", "--version"] }, "R reads the CSV", async (dir) => {
  await saveAwkward(dir, PLAIN);
  const script = 'd <- read.csv("results.csv"); cat(nrow(d), sum(d$ns_per_op), d$engine[2])';
  assertEquals(await outputOf(["Rscript", "-e", script], dir), "8 360 tlsf:flLen=24,slLen=32");
});

/** The report allows no script, so a page around it does the looking. */
const INSPECTOR = `<iframe src="report.html" width="400" height="800"></iframe>
<object data="worst.svg"></object><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  const outside = (text) => {
    const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
    return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
  };
  document.querySelector("pre").textContent = encodeURIComponent(JSON.stringify({
    headings: all("h2").map((heading) => heading.textContent),
    figures: all("figure > svg").filter((svg) => svg.getBBox().height > 50).length,
    foreign: all("img, script, link, [src], [href]:not([href^='#'])").length,
    requests: frames[0].performance.getEntriesByType("resource").length,
    clipped: all("svg text").filter(outside).map((text) => text.textContent),
    scrollsSideways: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    named: all("li, td, figcaption, svg text").map((element) => element.textContent),
    standalone: document.querySelector("object").contentDocument.querySelector("parsererror") === null,
  }));
};</script>`;

testNeeding({ Chromium: ["chromium", "--version"] }, "Chromium shows report.html", async (dir) => {
  await saveAwkward(dir);
  Deno.writeTextFileSync(`${dir}/inspector.html`, INSPECTOR);
  const dom = await domOf(`file://${dir}/inspector.html`, dir);
  const { named, ...seen } = JSON.parse(decodeURIComponent(/<pre>(.*?)<\/pre>/.exec(dom)![1]!));
  assertEquals(seen, {
    headings: ["Conclusion", "Figures", "Tables", "Method"],
    figures: 6,
    foreign: 0,
    requests: 0,
    clipped: [],
    scrollsSideways: false,
    standalone: true,
  });
  assertEquals(named[0], `${AWKWARD} on ${AWKWARD} (10.0 ns per operation).`);
  assert(named.includes("</svg><script>x</script>"));
});
