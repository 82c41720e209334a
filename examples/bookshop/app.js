// An ordinary REST app, which knows nothing of MCP. openapi.yaml describes it.
import { Hono } from "hono";

const books = [
  { id: 1, title: "Frankenstein", author: "Mary Shelley", stock: 2 },
  { id: 2, title: "Middlemarch", author: "George Eliot", stock: 1 },
];
const orders = [];

export const app = new Hono();

app.get("/books", ({ req, json }) => {
  const words = req.query("title")?.toLowerCase() ?? "";
  return json(books.filter(({ title }) => title.toLowerCase().includes(words)));
});

app.get("/orders", ({ json }) => json(orders));

app.post("/orders", async ({ req, json }) => {
  const { bookId, customer } = (await req.json().catch(() => null)) ?? {};
  if (typeof customer !== "string") return json({ error: 'Give "bookId" and "customer".' }, 400);
  const book = books.find(({ id }) => id === bookId);
  if (!book) return json({ error: "There is no such book." }, 404);
  if (book.stock === 0) return json({ error: `${book.title} is sold out.` }, 409);

  book.stock -= 1;
  const order = { id: orders.length + 1, title: book.title, customer };
  orders.push(order);
  return json(order, 201);
});
