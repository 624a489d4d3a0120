// The page: takes the export, and shows the verdict.

const verdict = /** @type {HTMLElement} */ (document.getElementById("verdict"));
const input = /** @type {HTMLInputElement} */ (document.getElementById("export"));
const source = new Blob([document.getElementById("worker")?.textContent ?? ""], { type: "text/javascript" });

input.addEventListener("change", () => {
  delete verdict.dataset.result;
  const worker = new Worker(URL.createObjectURL(source));
  worker.onmessage = ({ data }) => {
    verdict.textContent = data;
    verdict.dataset.result = "failed";
  };
  worker.postMessage(input.files?.[0]);
});
