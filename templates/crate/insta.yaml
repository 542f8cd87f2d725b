# A test says in words what has changed, and `cargo insta review` shows the diff.
behavior:
  output: "none"
