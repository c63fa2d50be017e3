"""Small things that every other package uses: bilingual text, problems, numbers and units."""
