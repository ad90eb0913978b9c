#include "inference/trees.h"

/* emlearn defines these in its header. Renaming them lets firmware use emlearn for itself too. */
#define eml_trees_errors ictus_eml_trees_errors
#define eml_trees_predict ictus_eml_trees_predict
#define eml_trees_predict_proba ictus_eml_trees_predict_proba
#define EML_TREES_REGRESSION_ENABLE 0
#include <eml_trees.h>

#include "base/tuning.h"

ICTUS_WIRE_SIZE(EmlTreesNode, 8);

typedef struct {
    uint32_t features, trees, nodes, leaves;
} subforest_header;

/* Lays emlearn's struct over a subforest, and returns its map, or NULL if its sizes are wrong.
 * emlearn never writes through its pointers. */
static const uint16_t *read_subforest(ictus_reader *reader, EmlTrees *subforest) {
    const subforest_header *header = ictus_take(reader, 1, sizeof *header);
    if (!header || header->features > ICTUS_SUBFOREST_FEATURES) {
        return NULL;
    }
    *subforest = (EmlTrees){
        .n_trees = (int32_t)header->trees,
        .n_nodes = (int32_t)header->nodes,
        .n_leaves = (int32_t)header->leaves,
        .n_features = (int8_t)header->features,
        .n_classes = 2,
    };
    const uint16_t *map = ictus_take(reader, header->features, sizeof *map);
    subforest->tree_roots = (int32_t *)ictus_take(reader, header->trees, sizeof(int32_t));
    subforest->nodes = (EmlTreesNode *)ictus_take(reader, header->nodes, sizeof(EmlTreesNode));
    subforest->leaves = (uint8_t *)ictus_take(reader, header->leaves, 1);
    return subforest->tree_roots && subforest->nodes && subforest->leaves ? map : NULL;
}

/* A child is a jump forward, which rules out loops, or leaf number -1 - child. */
static bool child_is_valid(const EmlTrees *subforest, int32_t node, int32_t child) {
    return child < 0 ? -1 - child < subforest->n_leaves
                     : child > 0 && child < subforest->n_nodes - node;
}

static bool subforest_is_valid(const EmlTrees *subforest, const uint16_t *map, uint32_t length) {
    bool valid = true;
    for (int32_t i = 0; i < subforest->n_features; i++) {
        valid &= map[i] < length;
    }
    for (int32_t i = 0; i < subforest->n_trees; i++) {
        valid &= ictus_within(subforest->tree_roots[i], 0, subforest->n_nodes - 1);
    }
    for (int32_t i = 0; i < subforest->n_nodes; i++) {
        const EmlTreesNode *node = &subforest->nodes[i];
        valid &= ictus_within(node->feature, 0, subforest->n_features - 1) &&
                 child_is_valid(subforest, i, node->left) &&
                 child_is_valid(subforest, i, node->right);
    }
    for (int32_t i = 0; i < subforest->n_leaves; i++) {
        valid &= subforest->leaves[i] <= 1;
    }
    return valid;
}

bool ictus_trees_check(ictus_reader *reader, uint32_t length) {
    const int32_t *trees = ictus_take(reader, 1, sizeof *trees);
    if (!trees || !ictus_within(*trees, 1, ICTUS_MAX_TREES)) {
        return false;
    }
    EmlTrees subforest;
    for (int32_t left = *trees; left > 0; left -= subforest.n_trees) {
        const uint16_t *map = read_subforest(reader, &subforest);
        if (!map || !ictus_within(subforest.n_trees, 1, left) ||
            !subforest_is_valid(&subforest, map, length)) {
            return false;
        }
    }
    return true;
}

/* What eml_trees_predict_tree does for each tree, but with no copy of the features. */
static ICTUS_NOT_INLINED int32_t count_votes(const EmlTrees *subforest, const uint16_t *map,
                                             const int16_t *vector) {
    int32_t votes = 0;
    for (int32_t tree = 0; tree < subforest->n_trees; tree++) {
        const EmlTreesNode *node = subforest->nodes;
        int32_t child = subforest->tree_roots[tree];
        do {
            node += child;
            const int32_t feature = node->feature, value = node->value, left = node->left,
                          right = node->right;
            child = vector[map[feature]] < value ? left : right;
        } while (child >= 0);
        votes += subforest->leaves[-1 - child];
    }
    return votes;
}

uint16_t ictus_trees_score(ictus_reader *reader, const int16_t *vector) {
    const int32_t trees = *(const int32_t *)ictus_take(reader, 1, sizeof trees);
    int32_t votes = 0;
    EmlTrees subforest = {0};
    for (int32_t left = trees; left > 0; left -= subforest.n_trees) {
        const uint16_t *map = read_subforest(reader, &subforest);
        votes += count_votes(&subforest, map, vector);
    }
    return (uint16_t)(votes * ICTUS_SCORE_ONE / trees);
}
