/* trees.icn in C. */
#include <stdio.h>
#include <stdlib.h>

typedef struct node {
    long item, height;
    struct node *left, *right;
} node;

static long seed = 4;

/* Icon's `?limit`. */
static long pick(long limit) {
    seed = (seed * 1103515245 + 453816694) & 0x7fffffff;
    return (long)(seed * 4.65661286e-10 * limit) + 1;
}

static node *make(long item, node *left, node *right, long height) {
    node *made = malloc(sizeof *made);
    *made = (node){item, height, left, right};
    return made;
}

static void release(node *tree) {
    if (!tree) return;
    release(tree->left);
    release(tree->right);
    free(tree);
}

static long height(node *tree) { return tree ? tree->height : 0; }

static node *measure(node *tree) {
    long left = height(tree->left), right = height(tree->right);
    tree->height = (left > right ? left : right) + 1;
    return tree;
}

static node *rotate_left(node *tree) {
    node *top = tree->right;
    tree->right = top->left;
    top->left = measure(tree);
    return measure(top);
}

static node *rotate_right(node *tree) {
    node *top = tree->left;
    tree->left = top->right;
    top->right = measure(tree);
    return measure(top);
}

static node *add(node *tree, long item) {
    if (!tree) return make(item, NULL, NULL, 1);
    if (item < tree->item) tree->left = add(tree->left, item);
    else if (item > tree->item) tree->right = add(tree->right, item);
    switch (height(tree->left) - height(tree->right)) {
    case 2:
        if (item > tree->left->item) tree->left = rotate_left(tree->left);
        return rotate_right(tree);
    case -2:
        if (item < tree->right->item) tree->right = rotate_right(tree->right);
        return rotate_left(tree);
    default:
        return measure(tree);
    }
}

static node *lookup(node *tree, long item) {
    while (tree && item != tree->item) tree = item < tree->item ? tree->left : tree->right;
    return tree;
}

static long count(node *tree) { return tree ? 1 + count(tree->left) + count(tree->right) : 0; }

static node *mirror(node *tree) {
    return tree ? make(tree->item, mirror(tree->right), mirror(tree->left), tree->height) : NULL;
}

int main(void) {
    node *root = NULL;
    for (int round = 1; round <= 6; round++) {
        long found = 0;
        for (int i = 0; i < 9000; i++) root = add(root, pick(1000000));
        for (int i = 0; i < 9000; i++) found += lookup(root, pick(1000000)) != NULL;
        node *copy = mirror(root);
        printf("%ld nodes, height %ld, %ld found, %ld copied\n", count(root), height(root), found, count(copy));
        release(copy);
    }
    return 0;
}
