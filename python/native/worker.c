/* The program that the package carries. */
#include "bridge.h"

int main(int argc, char **argv) { return bridge_work(argc, argv); }
