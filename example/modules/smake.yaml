builds:
  shapes:
    sources: src/*.cpp*
