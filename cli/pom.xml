<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.layover</groupId>
    <artifactId>layover-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>layover-cli</artifactId>
  <name>Layover command line</name>
  <description>The demo, the offline proxy and the queue commands.</description>

  <properties>
    <module.name>dev.layover.cli</module.name>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.layover</groupId>
      <artifactId>layover-okhttp</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.layover</groupId>
      <artifactId>layover-jdk-httpclient</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.layover</groupId>
      <artifactId>layover-admin</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.layover</groupId>
      <artifactId>layover-postgres</artifactId>
    </dependency>
    <dependency>
      <groupId>com.squareup.okhttp3</groupId>
      <artifactId>okhttp</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
      <version>4.7.7</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
    </dependency>
  </dependencies>
</project>
