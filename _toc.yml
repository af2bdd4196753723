format: jb-book
root: book/intro
parts:
  - caption: The paper
    chapters:
      - file: book/01-model
      - file: book/02-price-dynamics
      - file: book/03-risk-neutral-measure
      - file: book/04-calibration
  - caption: Beyond the paper
    chapters:
      - file: book/05-does-it-hold
      - file: book/06-your-own-market
      - file: book/07-real-prices
      - file: book/08-a-smile-from-agents
      - file: book/09-your-own-game
  - caption: Background
    chapters:
      - file: book/a-brownian-motion
      - file: book/b-options
      - file: book/c-solving-the-game
  - caption: Reference
    chapters:
      - file: book/reference/notation
      - file: book/reference/glossary
      - file: book/reference/equations
      - file: book/reference/api
      - file: book/reference/data
      - file: book/reference/instructors
      - file: book/reference/marking
      - file: book/reference/speed
      - file: book/reference/contributing
      - file: book/reference/bibliography
