/* queens.icn in C. */
#include <stdio.h>

static long size, count, rows[32], rising[64], falling[64], board[32];

static void show(void) {
    for (long column = 1; column <= size; column++) printf(" %ld", board[column]);
    printf("\n");
}

static void solve(long column) {
    if (column > size) {
        if (++count == 1) show();
        return;
    }
    for (long row = 1; row <= size; row++)
        if (!rows[row] && !rising[size + row - column] && !falling[row + column - 1]) {
            board[column] = rows[row] = rising[size + row - column] = falling[row + column - 1] = row;
            solve(column + 1);
            rows[row] = rising[size + row - column] = falling[row + column - 1] = 0;
        }
}

int main(void) {
    for (size = 6; size <= 12; size++) {
        count = 0;
        solve(1);
        printf("%ld queens: %ld\n", size, count);
    }
    return 0;
}
