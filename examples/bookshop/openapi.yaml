openapi: 3.1.0
info: { title: Bookshop, version: "1.0" }
paths:
  /books:
    get:
      operationId: find_books
      summary: Lists books, with their stock
      parameters:
        - { name: title, in: query, description: Part of the title, schema: { type: string } }
      responses:
        "200": { description: The books }
  /orders:
    get:
      operationId: list_orders
      summary: Lists every order
      responses:
        "200": { description: The orders }
    post:
      operationId: place_order
      summary: Orders one copy of a book
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                bookId: { type: integer }
                customer: { type: string }
              required: [bookId, customer]
      responses:
        "201": { description: The order }
        "404": { description: There is no such book }
        "409": { description: It is sold out }
