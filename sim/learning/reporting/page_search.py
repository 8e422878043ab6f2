"""The box that searches a large network's page. Its script is the only one that the page allows."""

from base64 import b64encode
from hashlib import sha256

BOX = """<form role="search"><label>Find <input type="search" id="find" autocomplete="off"
placeholder="a gene, or several"></label> <output id="found" for="find"></output></form>"""
# A whole name goes before a part of one, so that KLF1 does not bring KLF10.
_CODE = r"""
const box = document.getElementById("find"), found = document.getElementById("found");
const wordsOf = (text) => text.toLowerCase().split(/[\s,;:+()]+/).filter(Boolean);
const rows = [...document.querySelectorAll("tbody tr, section li")].map((row) => {
  return [row, [...(row.cells ?? [row])].flatMap((cell) => wordsOf(cell.textContent))];
});
const known = new Set(rows.flatMap(([, words]) => words));
function search() {
  const wanted = wordsOf(box.value);
  const fits = (words) => wanted.every((own) =>
    known.has(own) ? words.includes(own) : words.some((word) => word.includes(own)));
  let count = 0;
  for (const [row, words] of rows) count += !(row.hidden = !fits(words));
  for (const part of document.querySelectorAll("details")) {
    const left = part.querySelectorAll("tbody tr:not([hidden]), li:not([hidden])").length;
    part.open = wanted.length > 0 && left > 0 && left <= 500;
  }
  document.body.classList.toggle("searching", wanted.length > 0);
  found.textContent = wanted.length ? `${count} of ${rows.length} rows match` : "";
}
box.addEventListener("input", search);
box.form.addEventListener("submit", (event) => event.preventDefault());
"""
SCRIPT = f"<script>{_CODE}</script>"
POLICY = f"; script-src 'sha256-{b64encode(sha256(_CODE.encode()).digest()).decode()}'"
