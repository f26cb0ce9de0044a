// Requests to the program that serves the page.

/** A request that failed. `errors` has a message for each field at fault, if the form is. */
export class Refusal extends Error {
  constructor(message, status, errors) {
    super(message);
    Object.assign(this, { status, errors });
  }
}

/** The response to a GET, or to a POST of `body`. */
export async function request(path, body) {
  const response = await fetch(`api/${path}`, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Refusal("The program does not answer. Run “optimkit tool” again; what you typed is kept.");
  });
  if (response.ok) return response;
  if (response.headers.get("Content-Type") === "application/json") {
    throw new Refusal("The problem has errors.", response.status, (await response.json()).errors);
  }
  throw new Refusal(await response.text(), response.status);
}

export const json = async (path, body) => (await request(path, body)).json();
