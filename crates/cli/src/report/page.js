// Sorts and filters the table of sites.
"use strict";

const sites = document.querySelector("tbody");
const filter = document.querySelector("input");
const headings = document.querySelectorAll("th");

/** @type {(first: HTMLTableCellElement, second: HTMLTableCellElement) => number} */
const compareCells = (first, second) =>
  first.dataset.value
    ? Number(first.dataset.value) - Number(second.dataset.value)
    : first.textContent.localeCompare(second.textContent, "en", { numeric: true });

headings.forEach((heading, column) => {
  heading.addEventListener("click", () => {
    const descends = heading.getAttribute("aria-sort") !== "descending";
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", descends ? "descending" : "ascending");
    const rows = Array.from(sites.rows);
    rows.sort((first, second) => compareCells(first.cells[column], second.cells[column]) * (descends ? -1 : 1));
    sites.append(...rows);
  });
});

filter.addEventListener("input", () => {
  for (const row of Array.from(sites.rows)) {
    row.hidden = !row.textContent.toLowerCase().includes(filter.value.toLowerCase());
  }
});
