arazzo: 1.0.1
info: { title: Buying books, version: "1.0" }
sourceDescriptions:
  - { name: bookshop, url: openapi.yaml }
workflows:
  - workflowId: buy_by_title
    summary: Finds a book by its title and orders it
    inputs:
      type: object
      properties:
        title: { type: string }
        customer: { type: string }
      required: [title, customer]
    steps:
      - stepId: find
        operationId: find_books
        parameters:
          - { name: title, in: query, value: $inputs.title }
        successCriteria:
          - condition: $response.body#/0/id != null
        outputs:
          bookId: $response.body#/0/id
      - stepId: order
        operationId: place_order
        requestBody:
          payload:
            bookId: $steps.find.outputs.bookId
            customer: $inputs.customer
        outputs:
          id: $response.body#/id
    outputs:
      orderId: $steps.order.outputs.id
