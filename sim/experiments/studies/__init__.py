"""What is studied: a graph setting at one p, and the conditions under which methods meet it."""
