package dev.layover.spring.internal.leg;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads what an object holds privately. It goes by type, since names change between versions. */
public final class Fields {
  private static final ClassValue<List<Field>> READABLE =
      new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> type) {
          List<Field> fields = new ArrayList<>();
          for (Class<?> level = type; level != null; level = level.getSuperclass()) {
            for (Field field : level.getDeclaredFields()) {
              if (!Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
                fields.add(field);
              }
            }
          }
          return List.copyOf(fields);
        }
      };

  private Fields() {}

  /** Returns the value of the first field that is declared as {@code type} or a subtype. */
  public static <T> Optional<T> find(Object holder, Class<T> type) {
    for (Field field : of(holder)) {
      Object value = type.isAssignableFrom(field.getType()) ? read(field, holder) : null;
      if (value != null) {
        return Optional.of(type.cast(value));
      }
    }
    return Optional.empty();
  }

  public static List<Field> of(Object holder) {
    return READABLE.get(holder.getClass());
  }

  public static @Nullable Object read(Field field, Object holder) {
    try {
      return field.get(holder);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }
}
