// Pictures are downscaled in the browser, since they cross a thin link to a screen of a few hundred pixels.
export const MAX_SIDE_PX = 640;

export function blankCanvas(width: number, height: number): [HTMLCanvasElement, CanvasRenderingContext2D] {
  const size = { width: Math.max(1, Math.round(width)), height: Math.max(1, Math.round(height)) };
  const canvas = Object.assign(document.createElement("canvas"), size);
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  // Transparent drawings are meant for white paper.
  context.fillStyle = "white";
  context.fillRect(0, 0, size.width, size.height);
  return [canvas, context];
}

/** Encodes as both PNG and JPEG and keeps the smaller: usually PNG for drawings and text, and JPEG for photographs. */
export async function encode(canvas: HTMLCanvasElement): Promise<Blob> {
  const as = (type: string): Promise<Blob> =>
    new Promise((resolve) => canvas.toBlob((blob) => resolve(blob as Blob), type, 0.85));
  const [png, jpeg] = await Promise.all([as("image/png"), as("image/jpeg")]);
  return png.size <= jpeg.size ? png : jpeg;
}

export async function renderPicture(file: File): Promise<Blob> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(file) });
  try {
    await image.decode();
  } catch {
    throw new Error(`${file.name} is not a picture that this browser can open. Save it as JPEG or PNG.`);
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const scale = Math.min(1, MAX_SIDE_PX / Math.max(image.width, image.height));
  const [canvas, context] = blankCanvas(image.width * scale, image.height * scale);
  context.imageSmoothingQuality = "high";
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  return encode(canvas);
}
