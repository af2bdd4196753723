# For each page, the anchors that it had in an earlier release, and where their text is now.
book/01-model:
  four-routes-to-one-number: c-solving-the-game.html#four-routes-to-one-number
  frozen-agents: c-solving-the-game.html#frozen-agents
  below-the-transition-the-start-matters: c-solving-the-game.html#below-the-transition-the-start-matters
  a-minimum-that-depends-on-the-size: c-solving-the-game.html#a-minimum-that-depends-on-the-size
  figure-1-2: c-solving-the-game.html#figure-c-3
  figure-1-3: c-solving-the-game.html#figure-c-4
  figure-1-4: c-solving-the-game.html#figure-c-5
  figure-1-5: c-solving-the-game.html#figure-c-6
  exercise-1-5: c-solving-the-game.html#exercise-c-5
  exercise-1-5-where-is-the-minimum: c-solving-the-game.html#exercise-c-5
book/02-price-dynamics:
  exercise-2-5-how-much-memory-survives: "#its-memory"
book/03-risk-neutral-measure:
  figure-3-3: "#she-trades-in-every-round"
book/04-calibration:
  figure-4-3: "#how-well-the-games-fit"
  figure-4-4: "#how-well-the-games-fit"
  figure-4-5: "#how-well-the-games-fit"
  figure-4-6: "#how-well-the-games-fit"
  figure-4-7: "#how-well-the-games-fit"
  figure-4-8: "#how-well-the-games-fit"
  calibrating-again-with-the-corrected-variances: "#six-markets"
  both-claims-need-fast-learners: "#the-verdict-as-one-map"
  exercise-4-5: "#the-verdict-as-one-map"
  exercise-4-5-how-wild-can-a-crowd-be: "#the-verdict-as-one-map"
book/reference/data:
  when-the-reader-stops: "#your-own-quotes"
  two-witnesses: "#what-the-notes-mean"
book/reference/instructors:
  the-round-trip-with-canvas: marking.html#the-round-trip-with-canvas
  entering-and-changing-marks: marking.html#entering-and-changing-marks
  late-work-and-resubmissions: marking.html#late-work-and-resubmissions
  platforms: marking.html#platforms
  how-a-notebook-is-run: marking.html#how-a-notebook-is-run
  marking-runs-the-students-code: marking.html#marking-runs-the-students-code
  handing-out: marking.html#handing-out
  keeping-solutions-private: marking.html#keeping-solutions-private
book/reference/speed:
  how-much-luck-is-left: ../04-calibration.html#how-much-luck-is-left
