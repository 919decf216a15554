#include <string.h>
#include "icall.h"

int add(int argc, descriptor argv[]) {
   ArgInteger(1);
   ArgInteger(2);
   RetInteger(IntegerVal(argv[1]) + IntegerVal(argv[2]));
}

int half(int argc, descriptor argv[]) {
   ArgReal(1);
   RetReal(RealVal(argv[1]) / 2);
}

int after_colon(int argc, descriptor argv[]) {
   char *colon;
   ArgString(1);
   if ((colon = strchr(StringVal(argv[1]), ':')) == NULL)
      Fail;
   RetString(colon + 1);
}

int last(int argc, descriptor argv[]) {
   printf("from C: %c\n", IconType(argv[argc]));
   RetArg(argc);
}

int greet(int argc, descriptor argv[]) {
   fputs("greetings\n", FileVal(argv[1]));
   RetNull();
}

int reopen(int argc, descriptor argv[]) {
   FILE *stream;
   ArgString(1);
   if ((stream = fopen(StringVal(argv[1]), "r")) == NULL)
      Fail;
   RetFile(stream, Fs_Read, "reopened");
}
