add_subdirectory(paper)
add_subdirectory(cli)
