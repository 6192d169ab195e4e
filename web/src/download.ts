/** Hands a file to the browser to save. */
export function download(name: string, contents: BlobPart, type = "application/octet-stream"): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([contents], { type }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function downloadBackup(file: BlobPart): void {
  download(`parasol-${new Date().toISOString().slice(0, 10)}.backup`, file);
}
